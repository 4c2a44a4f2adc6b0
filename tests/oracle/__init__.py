"""Reference values in plain mpmath, sharing no code with the package.

A double given to the oracle is taken as exact, so ``math.pi`` is not pi. Results are
good to about 18 digits unless a function says otherwise.

==================  ==============================================================
``phase``           the PIN law, by integrating its density
``conversions``     gamma, rho and kappa, and the divergence from von Mises
``resultant``       the CSM of uniform and von Mises angles; picks one of ``routes``
``pin_resultant``   the CSM of PIN angles, and of the cosine model's pair
``generate``        writes the slow values to ``values/``; ``stored`` reads them
==================  ==============================================================
"""
