"""The error of the ci_probability layer against Monte Carlo, for equal interferers."""

import numpy as np

from radioshed.network.formulas import ci_probability

SIGMA_DB, THRESHOLD_DB, DRAWS = 8.0, 9.0, 1_000_000


def main() -> None:
    random = np.random.default_rng(0)
    print("Largest error for a median C/I from -10 to 40 dB\n")
    print("| correlation | 1 interferer | 6 interferers |\n|--:|--:|--:|")
    for correlation in (0.0, 0.5, 0.8):
        worst = []
        for count in (1, 6):
            matrix = SIGMA_DB**2 * (correlation + (1 - correlation) * np.eye(count + 1))
            gain = 10 ** (random.multivariate_normal(np.zeros(count + 1), matrix, DRAWS) / 10)
            fade = gain[:, 0] / gain[:, 1:].mean(axis=1)
            total = 10 ** (-np.arange(-10, 41) / 10)
            truth = [np.mean(fade / ratio > 10 ** (THRESHOLD_DB / 10)) for ratio in total]
            sigma_db = np.array(SIGMA_DB)
            ours = ci_probability(total, total**2 / count, THRESHOLD_DB, sigma_db, correlation)
            worst.append(np.abs(ours - truth).max())
        print(f"| {correlation:g} | {worst[0]:.3f} | {worst[1]:.3f} |")


if __name__ == "__main__":
    main()
