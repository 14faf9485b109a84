"""The numbers that the paper prints. Nothing that we measure is derived from them."""

CITATION = (
    "G. Zhang, X. Xiong, B. Pi, M. Feng and M. Perc, Spatial public goods games with queueing and "
    "reputation, Applied Mathematics and Computation 505 (2025) 129533, "
    "doi:10.1016/j.amc.2025.129533"
)

# Fig. 2: the r at which cooperators appear, by P_r and then by mu.
THRESHOLDS = {
    0.0: {2.4: 1.7, 2.6: 2.6, 2.8: 3.4, 3.0: 4.2},
    0.1: {2.4: 1.1, 2.6: 1.6, 2.8: 2.1, 3.0: 2.6},
}
PANELS = {0.0: "a", 0.1: "b"}
THRESHOLD_MUS = tuple(THRESHOLDS[0.0])

# Fig. 1(b): the order of service, the games whose trigger is named, and the self-centred games.
ORDER = "ABCDEFGHIJ"
TRIGGERS = {1: "D", 3: "F", 4: "F", 6: "I", 7: "I", 9: "J", 10: "J"}
SELF_CENTRED = (2, 3, 5, 6, 8, 9)
