"""The Ethiopia cohort as a transition matrix, written from the papers' figures. It reads none of htncomp's files."""

from itertools import product

import numpy as np

CARE = ["untreated", "controlled", "uncontrolled"]
EVENTS = ["mi", "unstable", "stable", "stroke", "tia"]
STATES = [*CARE, *EVENTS, *(f"post_{event}" for event in EVENTS), "dead_cvd", "dead_other"]
AT = {name: index for index, name in enumerate(STATES)}
AGES = {"under 40": (35, 0.23), "40-64": (52, 0.419), "65+": (70, 0.419)}
GROUPS = ["/".join(levels) for levels in product(AGES, ["men", "women"], ["neither", "diabetes or CKD"])]
# Five-year bands from age 30.
OTHER_DEATHS = {
    "men": np.array([274, 342, 472, 643, 954, 1388, 2045, 2913, 4279, 6150, 9105, 14833]) / 1e5,
    "women": np.array([175, 229, 310, 419, 608, 891, 1353, 1953, 3046, 4494, 7249, 12256]) / 1e5,
}
YEARS_LEFT = {
    "men": np.array([38.5, 34.3, 30.2, 26.1, 22.2, 18.5, 15.0, 11.9, 9.2, 6.8, 5.0, 2.7]),
    "women": np.array([42.7, 38.2, 33.7, 29.4, 25.1, 21.0, 17.2, 13.6, 10.5, 7.8, 5.7, 3.3]),
}
FATALITY = np.array([0.17, 0.17, 0.17, 0.25, 0])
LATER_DEATHS = np.array([0.058, 0.058, 0.058, 0.069, 0])
CYCLES = 80


def band(age):
    return np.minimum((age - 30) // 5, 11)


def matrix(age, sex, comorbid, adherence):
    moves = np.zeros((len(STATES), len(STATES)))
    other = OTHER_DEATHS[sex][band(age)]
    older = (age >= 60) + (age >= 80)
    for row, fall in enumerate([0, 30 if age < 65 else 20, 14]):
        excess = 160 - adherence * fall - 115
        heart = 9e-5 * np.exp(0.07 * (age - 15) + 0.4 * (sex == "men") + (0.035, 0.03, 0.02)[older] * excess)
        stroke = 2.2e-5 * np.exp(0.09 * (age - 15) + (0.05, 0.04, 0.02)[older] * excess)
        events = (2 if comorbid else 1) * np.array([0.4138 * heart, 0.2931 * heart, 0.2931 * heart, stroke, stroke / 4])
        hazards = np.append(events, other)
        moves[row, row] = np.exp(-hazards.sum())
        moves[row, [*range(3, 8), AT["dead_other"]]] = (1 - moves[row, row]) * hazards / hazards.sum()
    for event, first, later in zip(EVENTS, FATALITY, LATER_DEATHS, strict=True):
        for state, death in ((event, first), (f"post_{event}", later)):
            moves[AT[state], AT["dead_cvd"]] = death
            moves[AT[state], AT[f"post_{event}"]] = (1 - death) * np.exp(-other)
            moves[AT[state], AT["dead_other"]] = (1 - death) * (1 - np.exp(-other))
    moves[-2, -2] = moves[-1, -1] = 1
    return moves


def trace(group, treated, control=0.7, adherence=1.0, lag=False):
    """People by cycle and state."""
    ages, sex, comorbidity = group.split("/")
    age, prevalence = AGES[ages]
    people = np.zeros((CYCLES + 1, len(STATES)))
    at_once = 0 if lag else control
    people[0, :3] = 10_000 * prevalence * np.array([1 - treated, treated * at_once, treated * (1 - at_once)])
    for cycle in range(CYCLES):
        people[cycle + 1] = people[cycle] @ matrix(age + cycle, sex, comorbidity != "neither", adherence)
        if lag and cycle == 0:
            people[1, 1:3] = people[1, 2] * np.array([control, 1 - control])
    return people
