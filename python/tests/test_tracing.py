import inspect
import json
import operator
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from common import MACHINE, ROOT, SMALL, assert_close, command_line, traced
from numpy.polynomial import Chebyshev, Polynomial

import fhemem

SLOTS = 8


def both(function):
    return function, function


def random_steps(random):
    """Each as a function of two Values, and the same of two arrays of (samples, SLOTS)."""
    number = random.choice([float, np.float64, np.float32])(random.uniform(0.5, 1))
    vector = random.uniform(0.5, 1, SLOTS)
    short = vector[: random.integers(2, SLOTS)]
    padded = np.pad(short, (0, SLOTS - len(short)))
    rows, columns = random.integers(1, SLOTS + 1, 2)
    matrix = random.uniform(-1, 1, (rows, columns)) / columns
    square = np.pad(matrix, ((0, SLOTS - rows), (0, SLOTS - columns)))
    steps, count, exponent = random.integers((-20, 1, 1), (20, SLOTS + 1, 8))
    terms = random.uniform(-0.25, 0.25, random.integers(2, 6))
    first = np.eye(SLOTS)[0]
    yield both(lambda a, b: -a)
    yield both(lambda a, b: a / number)
    yield both(lambda a, b: a / vector)
    yield both(lambda a, b: (a / 4) ** exponent)
    for op in operator.add, operator.sub, operator.mul:
        yield both(op)
        for constant in number, vector, list(vector), vector[:1]:
            yield both(lambda a, b, op=op, constant=constant: op(a, constant))
            yield both(lambda a, b, op=op, constant=constant: op(constant, a))
        yield lambda a, b, op=op: op(short, a), lambda a, b, op=op: op(padded, a)
    yield lambda a, b: matrix @ a, lambda a, b: a @ square.T
    yield lambda a, b: a @ matrix, lambda a, b: a @ square
    yield lambda a, b: short @ a, lambda a, b: np.outer(a @ padded, first)
    yield lambda a, b: a @ short, lambda a, b: np.outer(a @ padded, first)
    yield lambda a, b: a.rotate(steps), lambda a, b: np.roll(a, -steps, axis=1)
    yield (
        lambda a, b: a.sum(count) / count,
        lambda a, b: np.mean([np.roll(a, -k, axis=1) for k in range(count)], axis=0),
    )
    yield lambda a, b: a.polynomial(terms), lambda a, b: Polynomial(terms)(a)
    yield lambda a, b: a.chebyshev(terms, (-7, 9)), lambda a, b: Chebyshev(terms, (-7, 9))(a)


# Matrices of every shape meet values of every length here.
@pytest.mark.filterwarnings("ignore:.*the matrix has the shape")
@pytest.mark.parametrize("seed", range(4))
def test_random_programs_decrypt_to_what_numpy_gives(seed):
    random = np.random.default_rng(seed)
    program = fhemem.Program(slots=SLOTS)
    inputs = {name: random.uniform(-1, 1, (2, SLOTS)) for name in "xy"}
    pool = [(program.input(name), array) for name, array in inputs.items()]
    steps = list(random_steps(random))
    expected = {}
    for index in random.permutation(len(steps)):
        encrypted, plain = steps[index]
        (a, a_plain), (b, b_plain) = (pool[i] for i in random.integers(len(pool), size=2))
        value, array = encrypted(a, b), plain(a_plain, b_plain)
        program.output(f"step {index}", value, length=SLOTS)
        expected[f"step {index}"] = array
        # The polynomials have an interval, and a deeper program would need bootstraps.
        if np.abs(array).max() < 2 and len(pool) < 10:
            pool.append((value, array))
    outputs = fhemem.run(program, inputs, settings=SMALL).outputs
    assert list(outputs) == list(expected)
    for name, array in outputs.items():
        assert_close(array, expected[name], 1e-5)


def test_the_text_is_the_fhe_language_with_each_constant_once():
    program = fhemem.Program(slots=4, bound=2)
    x = program.input("my x", bound=1)
    y = (x * [1, 0.1] + np.array([1, 0.1])).polynomial([0, 1], (-2, 3))
    program.output("y", y.relu(bound=3).bootstrap(bound=4), length=2, levels=1)
    assert program.text().splitlines() == [
        "fhe 1",
        "slots 4",
        "bound 2.0",
        'v4 = input name="my x" bound=1.0',
        "v5 = vector 1.0 0.1",
        "v6 = mul v4 v5",
        "v7 = add v6 v5",
        "v8 = polynomial v7 0.0 1.0 from=-2.0 to=3.0",
        "v9 = relu v8 bound=3.0",
        "v10 = bootstrap v9 bound=4.0",
        'output v10 name="y" length=2 levels=1',
    ]


def test_a_saved_program_runs_from_the_command_line():
    traced(lambda x: 1 - x * 3, slots=2).save("mine.fhe")
    Path("x.csv").write_text("x\n2\n-1\n")
    settings = SMALL | {"workload.inputs": "x.csv"}
    report = json.loads(command_line("run", "mine.fhe", "--json=-", settings=settings))
    assert_close(report["check"]["outputs"], [[-5, 4]])


def test_a_save_that_fails_leaves_nothing():
    Path("taken.fhe").mkdir()
    for name in "taken.fhe", "missing/mine.fhe":
        with pytest.raises(fhemem.InputError, match=f"^{name}: cannot write"):
            traced(operator.neg).save(name)
    assert [path.name for path in Path().iterdir()] == ["taken.fhe"]


def test_fitted_functions_and_relu():
    program = fhemem.Program(slots=4)
    x = program.input("x")
    program.output("sigmoid", x.approximate("sigmoid", (-4, 4)))
    program.output("log", (x + 4).approximate("log", (1, 7), degree=31))
    program.output("relu", x.relu(bound=4))
    values = np.array([[-2.5, 0.25, 3]])
    outputs = fhemem.run(program, values, settings=SMALL).outputs
    assert_close(outputs["sigmoid"], 1 / (1 + np.exp(-values)), 2**-13)
    assert_close(outputs["log"], np.log(values + 4), 1e-5)
    assert_close(outputs["relu"], [[0, 0.25, 3]], 4 * 2**-13)


@pytest.mark.parametrize(("exponent", "levels"), [(7, 3), (8, 3), (9, 4)])
def test_a_power_takes_the_fewest_levels(exponent, levels):
    report = fhemem.run(traced(lambda x: x**exponent), settings=SMALL, data=False).report
    assert report["parameters"]["q_limbs"] == levels + 1


def test_pandas_may_be_on_the_left():
    program = traced(lambda x: pd.Series([1, 2]) * x @ pd.DataFrame([[1, 0, 2], [0, 1, 3]]))
    assert_close(fhemem.run(program, [3, 4], settings=SMALL).output, [[3, 8, 30]])


def test_the_executables_messages_name_the_line_of_python():
    program = fhemem.Program(slots=4)
    x = program.input("x")
    line = inspect.currentframe().f_lineno
    y = x.approximate("exp", (-1, 1))
    z = np.ones((2, 3)) @ y
    program.output("z", z)
    with pytest.raises(fhemem.InputError, match=f"test_tracing.py:{line + 1}: .* slot 1 is 5"):
        fhemem.run(program, [0, 5, 0], settings=SMALL)
    with pytest.warns(fhemem.FhememWarning, match=f"test_tracing.py:{line + 2}: .* transpose it"):
        fhemem.run(program, [0, 1], settings=SMALL)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x * np.ones((2, 2)), "a matrix multiplies with @"),
        (lambda x: x + np.nan, "the constant is nan"),
        (lambda x: x + 1j, "complex"),
        (lambda x: x + "1", "must be real numbers"),
        (lambda x: x + fhemem.Program().input("x"), "another program"),
        (lambda x: x @ x, "one side of @"),
        (lambda x: x @ 2, "1 or 2 dimensions"),
        (lambda x: x / [1, 0], "zero"),
        (lambda x: x / x, "inverse"),
        (lambda x: 1 / x, "inverse"),
        (lambda x: x**0, "at least 1"),
        (lambda x: x**0.5, "the exponent is 0.5"),
        (lambda x: x.rotate(1.5), "steps is 1.5"),
        (lambda x: x.polynomial(np.poly1d([1, 2])), "the constant first"),
        (lambda x: x.polynomial([[1, 2]]), "one dimension"),
        (lambda x: x.chebyshev([1, 2], 8), "two numbers"),
        (lambda x: x.relu(bound=[1, 2]), "one number"),
        (lambda x: x.approximate(np.tanh, (0, 1)), "it must be a name"),
        (lambda x: x.approximate("sigmod", (0, 1)), r"test_tracing.py:\d+: .*sigmoid"),
        (lambda x: x * np.ones(5), r"test_tracing.py:\d+: the vector takes 5 slots"),
        (lambda x: 3, "it must be a Value"),
    ],
)
def test_misuse_is_named(function, message):
    with pytest.raises(fhemem.InputError, match=message):
        fhemem.run(traced(function, slots=4), settings=MACHINE)


@pytest.mark.parametrize("name", ['a"b', "a\nb", 1])
def test_a_name_cannot_break_its_line(name):
    with pytest.raises(fhemem.InputError, match="the name is"):
        fhemem.Program().input(name)


@pytest.mark.parametrize(
    "function", [bool, np.tanh, lambda x: x == 0, lambda x: x != 0, lambda x: np.dot([1, 2], x)]
)
def test_what_needs_the_numbers_is_a_type_error(function):
    with pytest.raises(TypeError):
        function(fhemem.Program().input("x"))


def test_the_example_decrypts_to_numpys_scores():
    example = runpy.run_path(str(ROOT / "examples/python/network.py"))
    x, hidden, bias, last = (example[name] for name in ("samples", "hidden", "bias", "last"))
    assert_close(example["result"].output, np.square(x @ hidden.T + bias) @ last.T)
