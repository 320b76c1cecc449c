# make [OPTIONS="-DCHANNELS=2 -DRATE_HZ=6000"] [OUT=folder]
# make flash PORT=/dev/ttyACM0 [BOOT_BAUD=57600]
OUT ?= build
PORT ?= /dev/ttyACM0
BOOT_BAUD ?= 115200
SOURCES = main.c $(wildcard ../firmware/*.c)
FLAGS = -mmcu=atmega328p -DF_CPU=16000000UL -std=gnu11 -O2 -flto -Wall -Wextra -Werror -I../firmware

.PHONY: all flash

# It takes a second, so it is always built afresh, with the options of this call.
all:
	mkdir -p "$(OUT)"
	avr-gcc $(FLAGS) $(OPTIONS) -o "$(OUT)/entrain.elf" $(SOURCES)
	avr-objcopy -O ihex -j .text -j .data "$(OUT)/entrain.elf" "$(OUT)/entrain.hex"

flash: all
	avrdude -p atmega328p -c arduino -P "$(PORT)" -b $(BOOT_BAUD) -U "flash:w:$(OUT)/entrain.hex:i"
