// Prints the processor seconds, over all threads, that zita-convolver takes for some noise.
// zita-convolver is under the GPL, so this is a program of its own and nothing of ours links it.
// Arguments: channels, taps, block, whether every input feeds every output, seconds.

#include <zita-convolver.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <unistd.h>
#include <vector>

static std::vector<float> noise(int count) {
    std::vector<float> samples(count);
    for (float &sample : samples) sample = drand48() - 0.5;
    return samples;
}

int main(int count, char **arguments) {
    if (count != 6) return 2;
    const int channels = atoi(arguments[1]), taps = atoi(arguments[2]), block = atoi(arguments[3]);
    const bool matrix = atoi(arguments[4]);
    const int blocks = atoi(arguments[5]) * 48000 / block;

    Convproc convolver;
    const float density = matrix ? 1.0f : 1.0f / channels;
    if (convolver.configure(channels, channels, taps, block, block, Convproc::MAXPART, density)) return 1;
    for (int input = 0; input < channels; input++)
        for (int output = 0; output < channels; output++)
            if (matrix || input == output) convolver.impdata_create(input, output, 1, noise(taps).data(), 0, taps);
    if (convolver.start_process(0, SCHED_OTHER)) return 1;
    usleep(200000);  // Its threads must be waiting before the first block.

    std::vector<float> input = noise(block), output(block);
    const clock_t start = clock();
    for (int done = 0; done < blocks; done++) {
        for (int channel = 0; channel < channels; channel++) std::copy(input.begin(), input.end(), convolver.inpdata(channel));
        convolver.process(true);
        for (int channel = 0; channel < channels; channel++) std::copy_n(convolver.outdata(channel), block, output.begin());
    }
    printf("%f\n", double(clock() - start) / CLOCKS_PER_SEC);
    convolver.stop_process();
    convolver.cleanup();
}
