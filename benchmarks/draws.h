/* The random numbers and the queue that the baselines in C share. */
#include <math.h>
#include <stdint.h>

static uint64_t state;

static inline uint64_t next_word(void) { /* SplitMix64 */
    uint64_t z = state += 0x9E3779B97F4A7C15ULL;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL;
    return z ^ (z >> 31);
}
static inline double uniform(void) { return (int64_t)(next_word() >> 11) * 0x1p-53; }
static inline int below(int bound) { return (int)(((next_word() >> 32) * bound) >> 32); }
static inline double exponential(double mean) { return -mean * log(1.0 - uniform()); }

static inline void run_queue(int n, double lam, double mu, int *order, double *sojourn) {
    for (int k = n - 1; k > 0; k--) {
        int other = below(k + 1), player = order[other];
        order[other] = order[k];
        order[k] = player;
    }
    double arrival = 0, departure = 0, mean_gap = 1 / lam, mean_service = 1 / mu;
    for (int k = 0; k < n; k++) {
        arrival += exponential(mean_gap);
        departure = (arrival > departure ? arrival : departure) + exponential(mean_service);
        sojourn[order[k]] = departure - arrival;
    }
}
