"""The data assessment model of chapter 11 (Disney, 2015, equations 5.12-5.20).

Read its files in this order:

    terms         the equations, and every term in them. To add a distortion, edit only this file
    priors        the named sets of priors for those terms
    data          the user's table as arrays, with the sign of each term in each count
    pymc_model    the model node by node, built from the terms
    fit           `assessment`, and what its result offers
    tables, checks, cautions    the results

The rest do the computing, and name no term:

    density, sampling        the posterior with the true flows integrated out, and its draws
    parameters, draws        those draws, and the true flows that follow from them
    marginal, sensitivity    the same draws under other priors, for the sliders
"""
