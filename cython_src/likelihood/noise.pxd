# Noise, in two halves: Residuals boils a prediction down to a few sums, and Noise turns those into
# a likelihood. A change of the noise parameters therefore needs no forward call. Under pointwise
# noise the sums depend on those parameters, and are taken again from the stored prediction.

from hpcinv._native.memory cimport Owner


# Sums over e = (observed - predicted) / error. They add up over the stations of a section.
cdef struct Sums:
    double chi2  # of e^2
    double lagged  # of e[i] e[i-1], within each series
    double first  # of e^2 at the start of each series
    double last  # of e^2 at the end of each series
    double whitened  # of (W e)^2, for a whitening matrix W
    # Pointwise noise has in `first` -2 log of its normaliser, and in `whitened` the misfit.

cdef enum:
    SUMS = 5  # doubles in a Sums

# One data set's part of a chain's state.
cdef struct NoiseState:
    double scale
    double correlation  # 0 while switched off
    double switched_on
    double log_likelihood
    Sums sums
    double relative, additive  # errors that pointwise noise adds in quadrature
    double tails  # its degrees of freedom; 0 for Gaussian noise

cpdef enum Law:
    INDEPENDENT
    AR1
    EXPONENTIAL
    WHITENED


cdef class Residuals(Owner):
    cdef readonly int size

    cdef void summarise(
        self, const double* predicted, const NoiseState* noise, Sums* sums
    ) noexcept nogil


cdef class Noise:
    cdef Law law
    cdef bint implicit, pointwise
    cdef double count  # independent data: the rank of the covariance
    cdef double links  # pairs of neighbours within a series
    cdef double constant  # the part of the log-likelihood that no parameter changes
    cdef double last_scale, log_last_scale

    # Set and return state.log_likelihood; an implicit scale is written to state.scale.
    cdef double evaluate(self, NoiseState* state) noexcept nogil

    # The log-likelihood of a perfect fit under the same noise parameters.
    cdef double ceiling(self, const NoiseState* state) noexcept nogil


cdef inline void add_sums(Sums* total, const Sums* part, double sign) noexcept nogil:
    cdef int i
    for i in range(SUMS):
        (<double*>total)[i] += sign * (<double*>part)[i]
