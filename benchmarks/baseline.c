/* The model in straightforward scalar C, as a researcher would write it: adjacency arrays, libm,
 * and a fast 64-bit generator. It does no work that the result does not need.
 * Covers the `sampled` rule, and the `asynchronous` rule of the classic game.
 * With -DPUNISHMENT the game is peer punishment, with the strategies D, C and P. */
#include <stdlib.h>

#include "draws.h"

typedef struct {
    int n;
    const int *offsets, *neighbours;
    double r, lam, mu, p_r, kappa, cost, gain, decay, fine, fee;
    int queue, asynchronous;
    unsigned char *strategy;
    double *reputation, *sojourn, *share, *payoff;
    int *order;
} Game;

#ifdef PUNISHMENT
enum { D, C, P, KINDS };
static const double contributes[KINDS] = {0, 1, 1}; /* a table, so that no branch is mispredicted */

/* What one group pays a member of each strategy. */
static inline void group_pays(const Game *g, int centre, double *pays) {
    int start = g->offsets[centre], stop = g->offsets[centre + 1], own = g->strategy[centre];
    int defectors = own == D, punishers = own == P;
    double pool = contributes[own] * g->sojourn[centre];
    for (int arc = start; arc < stop; arc++) {
        int j = g->neighbours[arc], kind = g->strategy[j];
        defectors += kind == D, punishers += kind == P;
        pool += contributes[kind] * g->sojourn[j];
    }
    double share = g->r * g->cost * pool / (stop - start + 1);
    pays[D] = share - g->fine * punishers;
    pays[C] = share - g->cost;
    pays[P] = share - g->cost - g->fee * defectors;
}

static void play_games(const Game *g) {
    for (int i = 0; i < g->n; i++) group_pays(g, i, g->share + KINDS * i);
    for (int i = 0; i < g->n; i++) {
        const double *pays = g->share + g->strategy[i];
        double total = pays[KINDS * i];
        for (int arc = g->offsets[i]; arc < g->offsets[i + 1]; arc++)
            total += pays[KINDS * g->neighbours[arc]];
        g->payoff[i] = total;
    }
}

static double current_payoff(const Game *g, int i) {
    double pays[KINDS];
    group_pays(g, i, pays);
    double total = pays[g->strategy[i]];
    for (int arc = g->offsets[i]; arc < g->offsets[i + 1]; arc++) {
        group_pays(g, g->neighbours[arc], pays);
        total += pays[g->strategy[i]];
    }
    return total;
}
#else
enum { D, C, KINDS };

static inline double group_share(const Game *g, int centre) {
    int start = g->offsets[centre], stop = g->offsets[centre + 1];
    double pool = g->strategy[centre] * g->sojourn[centre];
    for (int arc = start; arc < stop; arc++)
        pool += g->strategy[g->neighbours[arc]] * g->sojourn[g->neighbours[arc]];
    return g->r * g->cost * pool / (stop - start + 1);
}

static void play_games(const Game *g) {
    for (int i = 0; i < g->n; i++) g->share[i] = group_share(g, i);
    for (int i = 0; i < g->n; i++) {
        int start = g->offsets[i], stop = g->offsets[i + 1];
        double total = g->share[i];
        for (int arc = start; arc < stop; arc++) total += g->share[g->neighbours[arc]];
        g->payoff[i] = total - g->strategy[i] * g->cost * (stop - start + 1);
    }
}

static double current_payoff(const Game *g, int i) {
    int start = g->offsets[i], stop = g->offsets[i + 1];
    double total = group_share(g, i);
    for (int arc = start; arc < stop; arc++) total += group_share(g, g->neighbours[arc]);
    return total - g->strategy[i] * g->cost * (stop - start + 1);
}
#endif

static void update_reputations(const Game *g) {
    for (int i = 0; i < g->n; i++) {
        double raised = g->reputation[i] + g->gain, lowered = g->reputation[i] * g->decay;
        /* As in the kernel, stay clear of the slow subnormal numbers. */
        g->reputation[i] = g->strategy[i] ? (raised < 1 ? raised : 1) : (lowered > 1e-290 ? lowered : 0);
    }
}

static int best_reputed(const Game *g, int start, int stop) {
    int best = g->neighbours[start], ties = 1;
    for (int arc = start + 1; arc < stop; arc++) {
        int j = g->neighbours[arc];
        if (g->reputation[j] > g->reputation[best]) best = j, ties = 1;
        else if (g->reputation[j] == g->reputation[best] && below(++ties) == 0) best = j;
    }
    return best;
}

static void imitate(const Game *g) {
    for (int draw = 0; draw < g->n; draw++) {
        int i = below(g->n), start = g->offsets[i], stop = g->offsets[i + 1];
        if (start == stop) continue;
        int j = g->p_r > 0 && uniform() < g->p_r ? best_reputed(g, start, stop)
                                                 : g->neighbours[start + below(stop - start)];
        if (g->strategy[i] == g->strategy[j]) continue;
        double lag = g->asynchronous ? current_payoff(g, i) - current_payoff(g, j)
                                     : g->payoff[i] - g->payoff[j];
        if (uniform() < 1 / (1 + exp(lag / g->kappa))) g->strategy[i] = g->strategy[j];
    }
}

/* Play on from `strategy` and `reputation`. Return the rounds played until absorption. */
int play(int n, const int *offsets, const int *neighbours, const double *p, int queue,
         int asynchronous, uint64_t seed, unsigned char *strategy, double *reputation, int rounds,
         double *cooperation) {
    double *room = malloc((2 + KINDS) * sizeof(double) * n);
    const Game g = {n, offsets, neighbours, p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8], p[9],
                    queue, asynchronous, strategy, reputation, room, room + 2 * n, room + n,
                    malloc(sizeof(int) * n)};
    state = seed;
    for (int i = 0; i < n; i++) g.order[i] = i, g.sojourn[i] = 1;
    int played = 0;
    while (played < rounds) {
        if (queue) run_queue(n, g.lam, g.mu, g.order, g.sojourn);
        if (!asynchronous) play_games(&g);
        update_reputations(&g);
        imitate(&g);
        int cooperators = 0;
        for (int i = 0; i < n; i++) cooperators += strategy[i] != D;
        cooperation[played++] = (double)cooperators / n;
        if (cooperators == 0 || cooperators == n) break;
    }
    free(room);
    free(g.order);
    return played;
}
