import dataclasses

import numpy as np
import pytest

from spggq import Model

NUMBERS = [name for name in Model(r=1).to_attrs() if name not in ("update", "queue")]


@pytest.mark.parametrize("name", NUMBERS)
@pytest.mark.parametrize("value", [float("nan"), float("inf"), -1, 1e300])
def test_bad_numbers_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be") as error:
        Model(r=1).replace(**{name: value})
    assert repr(value) in str(error.value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mu": 0}, "mu must be a finite number > 0, got 0"),
        ({"p_r": 1.1}, "p_r must be a number from 0 to 1, got 1.1"),
        ({"r": "2"}, "r must be a finite number >= 0, got '2'"),
        ({"r": True}, "got True"),
        ({"queue": "no"}, "queue must be True or False, got 'no'"),
        ({"update": "syncronous"}, "did you mean 'synchronous'"),
        ({"kapa": 1}, "did you mean 'kappa'"),
    ],
)
def test_messages_say_what_is_allowed(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Model(r=1).replace(**change)


def test_frozen_and_keyword_only():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Model(r=1).r = 2
    with pytest.raises(TypeError):
        Model(1)


def test_numpy_values_and_stored_attributes_give_the_same_model():
    model = Model(r=np.float32(2), mu=np.array(3), queue=np.False_)
    assert repr(model) == repr(Model(r=2, mu=3, queue=False))
    assert Model(**model.to_attrs()) == model
