"""Runs one test module for CTest, from tests/: python3 -m support.run FOLDER/test_NAME.py [-k WORD]

Exits with 77, which CTest reports as a skip, when every test in it was skipped.
"""
import sys
import unittest
from pathlib import Path

module = Path(sys.argv[1]).resolve()
sys.path.insert(0, str(module.parent))
result = unittest.main(module.stem, argv=["test", "-v", *sys.argv[2:]], exit=False).result
if not result.wasSuccessful() or not (result.testsRun or result.skipped):
    sys.exit(1)
sys.exit(77 if len(result.skipped) >= result.testsRun else 0)
