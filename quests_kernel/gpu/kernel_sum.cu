// ln of the sum of exp(-|y - x|^2 / 2h^2) over a segment of the reference, without storing any distance.
//
// Compile with REAL (float or double) and WIDTHS (the number of bandwidths) defined, and launch with 16 x 16
// threads. A block owns 64 queries and one segment; a thread owns 4 x 4 pairs of each 64 x 64 tile. Distances are
// direct differences, whose relative error does not depend on where the points lie.

#define SIDE 16
#define EACH 4
#define TILE (SIDE * EACH)
#define DEPTH 16

// Finite, so that the difference of two is never NaN; the host keeps every squared distance far below it.
#define UNREACHED (sizeof(REAL) == 4 ? (REAL)3e38f : (REAL)1e298)

extern "C" __global__ void __launch_bounds__(SIDE * SIDE) kernel_sum(
    const REAL* __restrict__ y,       // (d, y_stride), padded to whole tiles
    const REAL* __restrict__ x,       // (d, x_stride), likewise
    const double* __restrict__ rates, // (WIDTHS): 1 / 2h^2
    double* __restrict__ out,         // (segments, WIDTHS, y_stride)
    long long y_stride, long long x_stride, long long n, long long segment, int d)
{
    __shared__ REAL y_tile[DEPTH][TILE];
    __shared__ REAL x_tile[DEPTH][TILE];
    const int tx = threadIdx.x, ty = threadIdx.y, thread = ty * SIDE + tx;
    const long long first_query = (long long)blockIdx.x * TILE;
    const long long begin = blockIdx.y * segment, end = begin + segment < n ? begin + segment : n;

    // For each query: the least squared distance this thread has seen, and its sums in units of that term.
    REAL least[EACH], rate[WIDTHS];
    float sums[EACH][WIDTHS];
    for (int w = 0; w < WIDTHS; ++w) rate[w] = (REAL)rates[w];
    for (int i = 0; i < EACH; ++i) {
        least[i] = UNREACHED;
        for (int w = 0; w < WIDTHS; ++w) sums[i][w] = 0.0f;
    }

    for (long long first_row = begin; first_row < end; first_row += TILE) {
        REAL squares[EACH][EACH] = {};
        for (int first_column = 0; first_column < d; first_column += DEPTH) {
            for (int slot = thread; slot < DEPTH * TILE; slot += SIDE * SIDE) {
                const int column = first_column + slot / TILE, row = slot % TILE;
                y_tile[slot / TILE][row] = column < d ? y[column * y_stride + first_query + row] : 0;
                x_tile[slot / TILE][row] = column < d ? x[column * x_stride + first_row + row] : 0;
            }
            __syncthreads();
            for (int column = 0; column < DEPTH; ++column)
                for (int i = 0; i < EACH; ++i)
                    for (int j = 0; j < EACH; ++j) {
                        const REAL difference = y_tile[column][i * SIDE + ty] - x_tile[column][j * SIDE + tx];
                        squares[i][j] += difference * difference;
                    }
            __syncthreads();
        }
        for (int i = 0; i < EACH; ++i) {
            const REAL before = least[i];
            for (int j = 0; j < EACH; ++j)
                if (first_row + j * SIDE + tx < end && squares[i][j] < least[i]) least[i] = squares[i][j];
            for (int w = 0; w < WIDTHS; ++w) {
                float terms = 0.0f;
                for (int j = 0; j < EACH; ++j)
                    if (first_row + j * SIDE + tx < end) terms += expf((float)((least[i] - squares[i][j]) * rate[w]));
                sums[i][w] = sums[i][w] * expf((float)((least[i] - before) * rate[w])) + terms;
            }
        }
    }

    // The 16 threads that share a query pool their parts, in the tiles that are now free.
    for (int w = 0; w < WIDTHS; ++w) {
        for (int i = 0; i < EACH; ++i) {
            y_tile[tx][i * SIDE + ty] = least[i];
            x_tile[tx][i * SIDE + ty] = sums[i][w];
        }
        __syncthreads();
        if (thread < TILE) {
            double lowest = UNREACHED, total = 0.0;
            for (int part = 0; part < SIDE; ++part)
                if (y_tile[part][thread] < lowest) lowest = y_tile[part][thread];
            for (int part = 0; part < SIDE; ++part)
                total += x_tile[part][thread] * expf((float)((lowest - y_tile[part][thread]) * rates[w]));
            out[((long long)blockIdx.y * WIDTHS + w) * y_stride + first_query + thread] = log(total) - lowest * rates[w];
        }
        __syncthreads();
    }
}
