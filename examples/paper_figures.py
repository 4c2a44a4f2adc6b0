"""Redraw the paper's theoretical figures, with the exact distributions beside them.

Writes densities.png, csm_histograms.png, likelihoods.png, estimators.png and
approximations.png.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import pin_dist
from pin_dist import csm_pin, gamma_to_kappa, pin

GAMMA, KAPPA = r"$\gamma$", r"$\kappa$"
ANGLES = np.linspace(-np.pi, np.pi, 301)
EXACT = {"color": "#0072B2"}
APPROXIMATIONS = {
    "moment": {"color": "#D55E00", "ls": "--", "label": "Approx 1 (moment)"},
    "score": {"color": "#009E73", "ls": ":", "label": "Approx 2 (score)"},
}


def panels(rows, columns, **options):
    size = (3.1 * columns, 2.5 * rows + 0.6)
    figure, axes = plt.subplots(
        rows, columns, figsize=size, layout="constrained", **options
    )
    return figure, axes.ravel()


def save(figure, name, xlabel=None, ylabel=None):
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=3, frameon=False)
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
    if xlabel:
        figure.supxlabel(xlabel, fontsize="medium")
        figure.supylabel(ylabel, fontsize="medium")
    figure.savefig(f"{name}.png", dpi=110)
    plt.close(figure)


def densities():
    figure, axes = panels(2, 3, sharex=True)
    for ax, gamma in zip(axes, (0, 0.25, 0.5, 0.75, 1, 2.5), strict=True):
        ax.plot(ANGLES, pin.pdf(ANGLES, gamma), label="PIN", **EXACT)
        for method, style in APPROXIMATIONS.items():
            kappa = gamma_to_kappa(gamma, method=method)
            ax.plot(ANGLES, stats.vonmises.pdf(ANGLES, kappa), **style)
        ax.set(title=f"{GAMMA} = {gamma} (SNR {2 * gamma:g})", ylim=(0, 1.3))
    save(figure, "densities", "Phase (rad)", "Density (1/rad)")


def csm_histograms(rng, n=10):
    figure, axes = panels(2, 2)
    for ax, gamma in zip(axes, (0, 0.25, 0.5, 2.5), strict=True):
        csm = pin_dist.csm(pin.rvs(gamma, size=(n, 50_000), random_state=rng))
        edges = np.linspace(*np.quantile(csm, [0, 1]), 51)
        grid = np.linspace(edges[0], edges[-1], 200)
        stand_in = pin_dist.approximate_csm(n, gamma, method="moment")
        ax.hist(csm, edges, density=True, color="0.82", label=f"Simulated, n = {n}")
        ax.plot(grid, csm_pin.pdf(grid, n, gamma), label="Exact", **EXACT)
        ax.plot(grid, stand_in.pdf(grid), **APPROXIMATIONS["moment"])
        ax.set_title(f"{GAMMA} = {gamma}")
    save(figure, "csm_histograms", "CSM", "Density")


def likelihoods(rng, n=10):
    figure, axes = panels(2, 3)
    for ax, gamma in zip(axes, (0.5, 1, 1.5, 2, 2.5, 3), strict=True):
        angles = pin.rvs(gamma, size=n, random_state=rng)
        fit = pin_dist.estimate(angles)
        grid = np.linspace(0, 2.5 * max(gamma, fit.gamma), 200)
        loglik = pin.logpdf(angles[:, np.newaxis], grid, fit.mu).sum(axis=0)
        ax.plot(grid, loglik, label=f"One sample of {n}", **EXACT)
        ax.axvline(fit.gamma, color="#D55E00", label="Maximum")
        ax.axvline(gamma, color="black", ls=":", label="Truth")
        ax.set_title(f"True {GAMMA} = {gamma}")
    save(figure, "likelihoods", GAMMA, "Log-likelihood")


def estimators(rng):
    figure, axes = panels(1, 3, sharey=True)
    snr = np.linspace(0, 2, 21) ** 2
    methods = {"mle": {"label": "Maximum likelihood", **EXACT}, **APPROXIMATIONS}
    for ax, n in zip(axes, (10, 100, 1000), strict=True):
        size = (n, 20_000 // n, snr.size)
        angles = pin.rvs(snr / 2, size=size, random_state=rng)
        for method, style in methods.items():
            fitted = pin_dist.estimate(angles, method=method).csm
            ax.plot(snr, fitted.mean(axis=0), **style)
        truth = pin_dist.gamma_to_rho(snr / 2) ** 2
        ax.plot(snr, truth, color="0.8", lw=4, zorder=0, label="Truth")
        ax.set_title(f"n = {n}")
    save(figure, "estimators", "SNR", r"Mean estimate of $\rho^2$")


def approximations():
    figure, (values, gap, divergence) = panels(1, 3, sharex=True)
    snr = np.linspace(0, 10, 201)
    kappas = [gamma_to_kappa(snr / 2, method=method) for method in APPROXIMATIONS]
    for kappa, style in zip(kappas, APPROXIMATIONS.values(), strict=True):
        values.plot(snr, kappa, **style)
        divergence.plot(snr, pin_dist.kl_to_vonmises(snr / 2, kappa), **style)
    gap.plot(snr, kappas[1] - kappas[0], color="black")
    values.set(xlabel="SNR", ylabel=KAPPA)
    gap.set(xlabel="SNR", ylabel=r"$\kappa_2 - \kappa_1$")
    divergence.set(xlabel="SNR", ylabel="KL divergence from PIN (nats)")
    save(figure, "approximations")


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    densities()
    csm_histograms(generator)
    likelihoods(generator)
    estimators(generator)
    approximations()
