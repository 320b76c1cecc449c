"""Every metric against a closed form, or against its definition written out in numpy."""
import numpy as np
import soundfile as sf
from scipy.signal import butter, freqs

from support import read_table
from support.voices import (CHEST, FALSETTO, HARMONICS, VOWEL, VoicemapTest, hiss, phonation,
                            settings, steady, wave)

ONE_CYCLE = np.arange(4000) / 4000


class Metrics(VoicemapTest):
    def test_each_metric_has_its_closed_form_at_any_rate(self):
        high_pass = freqs(*butter(2, 30, "high", analog=True), 150 * HARMONICS)[1]
        egg, voice = wave(ONE_CYCLE, CHEST), wave(ONE_CYCLE, VOWEL * high_pass)
        qci = -egg.min() / np.ptp(egg)
        qdelta = np.sum(CHEST * HARMONICS) / (np.ptp(egg) / 2)
        hrf_db = 20 * np.log10(2 * np.linalg.norm(CHEST[1:]) / CHEST[0])
        for rate in 22050, 44100, 48000, 96000:
            with self.subTest(rate=rate):
                table = steady(self.analyse(phonation(fo_hz=150, rate=rate), rate=rate))
                self.assertEqual(self.figures["warnings"], [])
                self.assert_near(table["accepted"], 1, 0)
                self.assert_near(table["time_s"] * 150, np.round(table["time_s"] * 150), 0.001)
                self.assert_near(np.diff(table["time_s"]), 1 / 150, 1e-6)
                self.assert_near(table["period_s"], 1 / 150, 1e-6)
                self.assert_near(table["midi"], 69 + 12 * np.log2(150 / 440), 0.01)
                self.assert_near(table["spl_db"], 90, 0.05)
                self.assert_near(table["crest"], abs(voice).max() / voice.std(), 0.02)
                self.assert_near(table["qci"], qci, 0.003)
                self.assert_near(table["qdelta"] / qdelta, 1, 0.025)
                self.assert_near(table["ic"], qci * np.log10(qdelta), 0.006)
                self.assert_near(table["hrf_db"].mean(), hrf_db, 0.05)
                self.assert_near(steady(table, 0.2)["entropy"], 0, 0)

    def test_a_half_wave_sine_on_an_offset(self):
        for fo_hz in 200, 470, 800:
            sine = np.sin(2 * np.pi * fo_hz * np.arange(44100) / 44100)
            table = steady(self.analyse(np.column_stack([sine / 2**0.5, 0.2 + sine.clip(0) / 2])))
            self.assert_near(table["spl_db"], 114, 0.1)
            for name, expected in ("crest", 2**0.5), ("qci", 1 / np.pi), ("qdelta", 2):
                self.assert_near(table[name] / expected, 1, 0.03)

    def test_cycles_are_found_from_50_hz_to_2_khz_by_both_detectors(self):
        for detector in "phase", "peak":
            for fo_hz in 50, 110, 880, 2000:
                with self.subTest(detector=detector, fo_hz=fo_hz):
                    take = phonation(fo_hz=fo_hz, shapes=[0.3 / HARMONICS[:6]**2.2],
                                     vowel=VOWEL[:3])
                    table = steady(self.analyse(take, *settings(detector=detector, highpass_hz=30)))
                    self.assert_near(len(table["time_s"]), 0.8 * fo_hz, 1)
                    self.assert_near(table["period_s"], 1 / fo_hz, 1.01 / 44100)
                    self.assert_near(table["midi"], 69 + 12 * np.log2(fo_hz / 440), 0.02)

    def test_a_whistle_above_the_range_is_not_mapped_an_octave_down(self):
        voice = [phonation(fo_hz=fo_hz, vowel=VOWEL[:2])[:, 0] for fo_hz in (2000, 2500)]
        table = self.analyse(np.concatenate(voice))
        self.assertGreater(np.sum(table["accepted"]), 1900)
        self.assert_near(table["midi"][table["accepted"] == 1], 69 + 12 * np.log2(2000 / 440), 0.5)

    def test_singing_after_the_electrodes_came_off_is_told_of_but_mains_hum_is_not(self):
        take = phonation(5)
        take[2 * 44100:, 1] = hiss(3 * 44100, 1e-5)
        self.analyse(take)
        self.assert_warned("for 3 s, first at 2.0 s")
        take[2 * 44100:, 0] = 0.01 * np.sin(2 * np.pi * 100 * np.arange(3 * 44100) / 44100)
        self.analyse(take)
        self.assertEqual(self.figures["warnings"], [])

    def test_pitch_follows_vibrato_without_delay(self):
        time_s = np.arange(44100) / 44100

        def midi(at_s):
            return 60 + 0.5 * np.sin(2 * np.pi * 5 * at_s)

        turns = np.cumsum(440 * 2 ** ((midi(time_s) - 69) / 12)) / 44100
        table = steady(self.analyse(np.column_stack([wave(turns, VOWEL) / 9, wave(turns, CHEST)])))
        self.assert_near(table["midi"], midi(table["time_s"] + table["period_s"] / 2), 0.08)

    def test_spectrum_balance_is_the_difference_of_two_butterworth_bands(self):
        vowel = np.zeros(20)
        vowel[0], vowel[19] = 1, 0.1
        table = steady(self.analyse(phonation(fo_hz=250, vowel=vowel)))
        self.assert_near(table["spec_bal_db"], -20, 0.05)
        vowel[7], vowel[19] = 0.1, 0
        table = steady(self.analyse(phonation(fo_hz=250, vowel=vowel)))
        self.assert_near(table["spec_bal_db"], -23, 0.1)

    def test_cepstral_peak_prominence_follows_its_definition(self):
        found = []
        for noise in 1e-5, 3e-3:
            take = phonation(vowel=1 / np.arange(1, 60))
            take[:, 0] += hiss(len(take), noise)
            table = steady(self.analyse(take))
            frames = np.round((table["time_s"] + table["period_s"] / 2) * 44100 / 1024 - 1)
            quefrencies, expected = np.arange(25, 369), []
            for start in 1024 * frames.astype(int):
                spectrum = np.fft.rfft(take[start:start + 2048, 0] * np.hanning(2049)[:-1])[:1024]
                cepstrum = 20 * np.log10(abs(np.fft.rfft(np.log(abs(spectrum)))))[quefrencies]
                line = np.polyval(np.polyfit(quefrencies, cepstrum, 1), quefrencies)
                expected.append((cepstrum - line)[cepstrum.argmax()])
            self.assert_near(np.median(table["cpp_db"] - expected), 0, 0.3)
            found.append(table["cpp_db"].mean())
        self.assertGreater(found[0], found[1] + 3)

    def test_fourier_descriptors_are_those_of_the_conditioned_cycle(self):
        take = phonation(fo_hz=233) + hiss((44100, 2), 1e-4)
        table = self.analyse(take, "--also=detection", "--set=cycles.detail=true",
                             *settings(harmonics=20))
        egg, pulses = sf.read(self.result("CycleDetection.wav"))[0].T
        starts = np.flatnonzero(pulses)
        for row in 50, 100, 150:
            start = starts[np.searchsorted(starts, table["time_s"][row] * 44100)]
            cycle = egg[start:starts[starts > start][0]]
            spectrum = np.fft.fft(cycle)[1:21] / len(cycle)
            for k, value in enumerate(spectrum, 1):
                self.assert_near(table[f"level_{k}"][row], 2 * np.log10(abs(value)), 1e-4)
                self.assert_near(table[f"phase_{k}"][row], np.angle(value), 1e-4)

    def test_calibration_moves_only_the_level(self):
        table = steady(self.analyse(phonation(), *settings(max_spl_db=140)))
        self.assert_near(table["spl_db"], 110, 0.1)
        self.assertFalse(self.figures["calibrated"])
        (self.folder / "mic.json").write_text(
            '{"format": "entrain SPL calibration", "version": 1, "full_scale_db": 113.5}')
        self.assert_near(steady(self.analyse(phonation(), "--calibration=mic.json"))["spl_db"],
                         83.5, 0.1)
        self.assertTrue(self.figures["calibrated"])

    def test_denoising_restores_qdelta(self):
        clean = steady(self.analyse(phonation()))
        take = phonation()
        take[:, 1] += hiss(len(take), 0.01)
        noisy = steady(self.analyse(take))
        mended = steady(self.analyse(take, *settings(denoise_dbfs=-55)))
        self.assertGreater(noisy["qdelta"].mean(), 1.25 * clean["qdelta"].mean())
        self.assert_near(mended["qdelta"].mean() / clean["qdelta"].mean(), 1, 0.03)
        self.assert_near(mended["time_s"], clean["time_s"], 2e-5)

    def test_register_breaks_are_marked_but_not_onsets_or_noise(self):
        self.analyse(phonation(3, shapes=[CHEST, FALSETTO, CHEST]))
        self.assert_near(read_table(self.result("breaks.csv"))["time_s"], [1, 2], 0.03)
        pause = np.zeros((22050, 2))
        take = np.vstack([pause, phonation(), pause, phonation(4, shapes=[FALSETTO / 30]), pause])
        table = self.analyse(take + hiss(take.shape, 2e-4))
        self.assertGreater(np.nanmax(steady(table, 3, 5)["entropy"]), 1)
        self.assertEqual(self.figures["breaks"], 0)
