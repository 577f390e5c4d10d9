// Enough of CUDA to run kernel_sum.cu on the CPU. The threads of a block are coroutines, each of which runs alone
// from one barrier to the next, so a missing barrier gives a wrong result every time instead of now and then.
#include <math.h>
#include <ucontext.h>

#include <vector>

#define __global__
#define __launch_bounds__(threads)
#define __shared__ static

struct Index { unsigned x, y; };
static Index threadIdx, blockIdx;
static ucontext_t scheduler, *running;
static unsigned finished;

static void __syncthreads() { swapcontext(running, &scheduler); }

#include KERNEL_SOURCE

static void** arguments;

// As the driver does, take the type of each argument from the kernel's own signature.
template <typename... Types>
static void call(void (*kernel)(Types...)) {
    int next = 0;
    struct InOrder { InOrder(void (*kernel)(Types...), Types... values) { kernel(values...); } };
    InOrder{kernel, *static_cast<Types*>(arguments[next++])...};
}

template <typename... Types>
static bool sizes_match(void (*)(Types...), int count, const int* sizes) {
    int next = 0;
    return count == sizeof...(Types) && ((sizes[next++] == sizeof(Types)) && ...);
}

static void thread_main() {
    call(kernel_sum);
    ++finished;
}

// Returns 1 if the arguments do not fit the kernel, 2 if only some threads reach a barrier.
extern "C" int launch(Index grid, Index block, void** values, int count, const int* sizes) {
    if (!sizes_match(kernel_sum, count, sizes)) return 1;
    arguments = values;
    const unsigned threads = block.x * block.y, stack = 32768;
    std::vector<ucontext_t> contexts(threads);
    std::vector<char> stacks(threads * stack);
    for (blockIdx.y = 0; blockIdx.y < grid.y; ++blockIdx.y)
        for (blockIdx.x = 0; blockIdx.x < grid.x; ++blockIdx.x) {
            for (unsigned t = 0; t < threads; ++t) {
                getcontext(&contexts[t]);
                contexts[t].uc_stack.ss_sp = &stacks[t * stack];
                contexts[t].uc_stack.ss_size = stack;
                contexts[t].uc_link = &scheduler;
                makecontext(&contexts[t], thread_main, 0);
            }
            for (finished = 0; finished == 0;)
                for (unsigned t = 0; t < threads; ++t) {
                    threadIdx = {t % block.x, t / block.x};
                    swapcontext(&scheduler, running = &contexts[t]);
                }
            if (finished != threads) return 2;
        }
    return 0;
}
