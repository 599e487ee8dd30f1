"""Functions for `BatchPolicy`, as a user would write them."""

import numpy as np


def lowest(observations, masks):
    return masks.argmax(axis=1)


def drawn(observations, masks):
    return (np.random.random(masks.shape) * masks).argmax(axis=1)
