"""Finding IMEM's posterior.

Written node by node the model does not mix, so every engine integrates the random effects out.

==========  ==========================================  =======================================
Method      The draft's model                           The dynamic model
==========  ==========================================  =======================================
quick       quick.py: Laplace's approximation           The same
sampling    poisson.py: the exact density, by nutpie    mcmc.py: our own Metropolis steps
==========  ==========================================  =======================================

All share the log prior of prior.py. All but poisson.py replace each count by a normal working
figure, which laplace.py finds together with the posterior's mode, and then use the marginal
likelihood of marginal.py. None names a term: each reads the matrices that model.py makes from
terms.py, and refuses what it cannot handle.

Numba's cache notices a change only in a function's own file. After editing prior.py, which the
other compiled files call, delete this folder's __pycache__.
"""
