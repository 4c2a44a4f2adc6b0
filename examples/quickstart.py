"""Do these EEG phases follow the flash? The paper's channels O1 and P3, at 6 Hz."""

from scipy.stats import vonmises

from pin_dist import csm, csm_vm, datasets, pin

for channel, phases in datasets.photic_phases().items():
    print(f"{channel}: {phases.size} phases")
    for dist, shape in (pin, "gamma"), (vonmises, "kappa"):
        concentration, loc, _ = dist.fit(phases)
        loglik = dist.logpdf(phases, concentration, loc).sum()
        print(
            f"  {dist.name:8}  {shape} = {concentration:7.3f}  loc = {loc:.3f}  "
            f"log-likelihood = {loglik:.3f}"
        )
    # Without a response the phases are uniform, which is von Mises with kappa = 0.
    coherence = csm(phases)
    pvalue = csm_vm.sf(coherence, phases.size, 0)
    print(f"  CSM = {coherence:.4f}, exact p = {pvalue:.4e}")
