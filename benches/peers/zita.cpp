// Prints the processor seconds, over all threads, that zita-convolver takes for some noise.
// zita-convolver is under the GPL, so this is a program of its own and nothing of ours links it.
// Arguments: inputs, outputs, taps, block, whether every input feeds every output, seconds.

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
    if (count != 7) return 2;
    const int inputs = atoi(arguments[1]), outputs = atoi(arguments[2]);
    const int taps = atoi(arguments[3]), block = atoi(arguments[4]);
    const bool matrix = atoi(arguments[5]);
    const int blocks = atoi(arguments[6]) * 48000 / block;

    Convproc convolver;
    const float density = matrix ? 1.0f : 1.0f / inputs;
    if (convolver.configure(inputs, outputs, taps, block, block, Convproc::MAXPART, density)) return 1;
    for (int input = 0; input < inputs; input++)
        for (int output = 0; output < outputs; output++)
            if (matrix || input == output) convolver.impdata_create(input, output, 1, noise(taps).data(), 0, taps);
    if (convolver.start_process(0, SCHED_OTHER)) return 1;
    usleep(200000);  // Its threads must be waiting before the first block.

    std::vector<float> input = noise(block), output(block);
    const clock_t start = clock();
    for (int done = 0; done < blocks; done++) {
        for (int channel = 0; channel < inputs; channel++) std::copy(input.begin(), input.end(), convolver.inpdata(channel));
        convolver.process(true);
        for (int channel = 0; channel < outputs; channel++) std::copy_n(convolver.outdata(channel), block, output.begin());
    }
    printf("%f\n", double(clock() - start) / CLOCKS_PER_SEC);
    convolver.stop_process();
    convolver.cleanup();
}
