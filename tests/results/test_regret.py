import base64
import json
import re
import statistics
from pathlib import Path

import pytest

from mm_gym.experiments import compare


def test_over_all_secrets_regret_is_the_total_less_the_optimum():
    agents = ["knuth-1977", "shapiro", "optimal"]
    results = compare(agents, "6x4", all_secrets=True, regret=True).results
    for entry, total in zip(results, (5801, 7471, 5625), strict=True):
        assert entry["regret"]["mean"] == pytest.approx((total - 5625) / 1296)
        assert entry["luck_free"]["mean"] == pytest.approx(total / 1296)
        assert list(entry["regret"]) == ["mean", "std", "ci95", "exact"]
        assert entry["regret"]["exact"]


@pytest.mark.slow
def test_it_is_saved_added_to_a_saved_run_and_the_same_on_any_cores(mastermind):
    run = "evaluate --agent sa --agent consistent --board 4x4 --games 200 --json"
    plain = mastermind(f"{run} --out run").results
    graded = mastermind(f"{run} --regret --out run")
    assert [{key: entry[key] for key in plain[0]} for entry in graded.results] == plain
    assert mastermind(f"{run} --regret --jobs 2").results == graded.results
    assert mastermind(f"{run} --regret --out run").out == graded.out  # the times too
    chunk = Path("run/chunks/sa-4x4/0.json")
    stored = json.loads(chunk.read_text())
    stored["grades"]["games"][0] += 1
    chunk.write_text(json.dumps(stored))
    assert mastermind(f"{run} --regret --out run").results == graded.results

    lost = [float(line.split(",")[-1]) for line in Path("run/games.csv").read_text().split()[1:]]
    sa = graded.results[0]
    assert sa["regret"]["std"] == pytest.approx(statistics.stdev(lost[:200]))
    assert sa["luck_free"]["ci95"][0] < 4.477 < sa["luck_free"]["ci95"][1] + 0.1  # its true mean
    gaps = [a - b for a, b in zip(lost[:200], lost[200:], strict=True)]
    [lead] = graded.json["rankings"][0]["leads"]
    mean, margin = statistics.mean(gaps), 1.959964 * statistics.stdev(gaps) / 200**0.5
    assert lead["ci95"] == pytest.approx([mean - margin, mean + margin], abs=margin / 2)
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "{:.3f}\N{EN DASH}{:.3f}".format(*lead["ci95"]) in page
    charts = [base64.b64decode(image) for image in re.findall(r'base64,([^"]*)', page)]
    assert sum(b"guesses lost" in chart for chart in charts) == 2


def test_a_game_that_is_cut_off_counts_its_moves_so_far(mastermind):
    run = "evaluate --agent shapiro --board 6x4 --games 20 --max-guesses 1 --regret"
    assert "≥0.535" in mastermind(run).out
    [entry] = mastermind(f"{run} --json").results
    assert entry["regret"]["mean"] == pytest.approx((6318 - 5625) / 1296)
    assert entry["luck_free"]["lower_bound"]
