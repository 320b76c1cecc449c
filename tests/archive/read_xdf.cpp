// Prints what libxdf finds in a file, with fields separated by tabs.
#include <cstdint>
#include <cstdio>
#include <iostream>

#include <xdf.h>

int main(int, char **arguments)
{
    Xdf file;
    std::cout.setstate(std::ios::failbit); // the library chatters
    if (file.load_xdf(arguments[1]) != 0)
        return 1;
    for (auto &stream : file.streams) {
        std::printf("stream\t%s\t%.17g\t%d", stream.info.name.c_str(), stream.info.nominal_srate,
                    stream.info.sample_count);
        for (auto &channel : stream.info.channels)
            std::printf("\t%s/%s", channel["label"].c_str(), channel["unit"].c_str());
        size_t count = stream.time_series.empty() ? 0 : stream.time_series[0].size();
        for (size_t n = 0; n < count; n++) {
            std::printf("\nsample\t%.17g", stream.time_stamps[n]);
            for (auto &channel : stream.time_series)
                std::printf("\t%.9g", channel[n]);
        }
        std::printf("\n");
    }
    for (auto &event : file.eventMap)
        std::printf("event\t%.17g\t%s\n", event.first.second, event.first.first.c_str());
}
