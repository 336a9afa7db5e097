import numpy as np


def price(data, base=300):
    return data[["policy"]].assign(premium=base * data["exposure"] * np.where(data["age"] < 25, 1.5, 1))
