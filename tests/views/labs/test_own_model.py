import re

import markovlab as ml


def test_fitting_counts_only_the_start_of_the_record():
    lab = ml.labs.fitting("aabbbaaabab")
    lab.set(length=9)
    assert "Of 5 steps from a, 2 went to b. The estimate is 0.4;" in lab._picture.value
    lab.set(length=1, arrow=lab.controls["arrow"].options[1][1])
    assert "No step from b" in lab._picture.value
    lab.close()


def test_coverage_follows_the_level():
    lab = ml.labs.coverage(lambda p=0.3: ml.DiscreteChain([[1 - p, p], [0.5, 0.5]]), ("S1", "S2"), p=(0, 1))
    for level, fewest, most in [(50, 15, 35), (99, 0, 3)]:
        lab.set(confidence=level, record_length=500)
        assert fewest <= int(re.search(r"(\d+) of 50", lab.svg)[1]) <= most
    lab.close()
