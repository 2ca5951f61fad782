"""Checks the files that scripts/check-exports.sh wrote to the folder given as the argument."""
import json
import re
import sys
from pathlib import Path

import numpy as np
import onnx
import scipy.io
from onnx import numpy_helper

folder: Path = Path(sys.argv[1])


def read_csv(name: str) -> np.ndarray:
    return np.genfromtxt(folder / name, delimiter=",", names=True, dtype=None, encoding="utf-8")


def check_tables() -> None:
    for table in ["curve", "grid", "samples", "trajectories"]:
        plain, npz, mat = read_csv(f"{table}.csv"), np.load(folder / f"{table}.npz"), scipy.io.loadmat(folder / f"{table}.mat")
        assert list(npz) == list(plain.dtype.names) and len(plain) > 400, table
        for name in npz:
            column = np.char.strip(mat[name]) if npz[name].dtype.kind == "U" else mat[name][:, 0]
            np.testing.assert_array_equal(npz[name], plain[name])
            np.testing.assert_array_equal(column, plain[name])
    print("NumPy and SciPy read what the CSV files hold")


def run_model(model: onnx.ModelProto, x: np.ndarray) -> dict[str, np.ndarray]:
    operators = {
        "MatMul": np.matmul, "Transpose": np.transpose, "Add": np.add, "Sub": np.subtract, "Mul": np.multiply,
        "Sum": lambda *terms: sum(terms), "Min": np.minimum, "Max": np.maximum, "Sin": np.sin, "Cos": np.cos,
        "Relu": lambda v: np.maximum(v, 0), "Identity": np.copy,
    }
    values = {tensor.name: numpy_helper.to_array(tensor).astype(float) for tensor in model.graph.initializer} | {"x": x}
    for node in model.graph.node:
        values[node.output[0]] = operators[node.op_type](*(values[name] for name in node.input))
    return values


def check_network() -> None:
    model, paths = onnx.load(str(folder / "network.onnx")), read_csv("paths.csv")
    onnx.checker.check_model(model, full_check=True)
    x = np.column_stack([paths["theta"], paths["thetadot"]])
    outputs = run_model(model, x)
    np.testing.assert_allclose(outputs["u"][:, 0], paths["u"], atol=2e-3)
    slope = (run_model(model, x + [1e-6, 0])["J"] - run_model(model, x - [1e-6, 0])["J"]) / 2e-6
    np.testing.assert_allclose(outputs["gradient"][:, :1], slope, atol=1e-2)
    assert abs(run_model(model, np.array([[np.pi, 0]]))["J"].item() / 76.28 - 1) < 0.2
    assert read_csv("neural.csv")["reached"].sum() == 900
    print("the ONNX model gives the network's controls, and 50 samples swing all 900 starts up")


def check_bound() -> None:
    bounds = [json.loads((folder / f"bound-{degree}.json").read_text()) for degree in (3, 5, 7)]
    assert all(b["above"] == 0 and b["checked"] == 100_000 for b in bounds)
    assert bounds[0]["mean"] <= bounds[1]["mean"] <= bounds[2]["mean"]
    theirs = float(re.findall(r"Primal objective value: (\S+)", (folder / "csdp.log").read_text())[0])
    assert abs(theirs / bounds[2]["objective"] - 1) < 1e-5, (theirs, bounds[2]["objective"])
    print(f"CSDP finds {theirs}, and swingup {bounds[2]['objective']:.8f}")


def check_scores() -> None:
    scores = read_csv("scores.csv")
    assert len(scores) == 5 and (scores["regret"] > 0).all() and "dynamics" not in (folder / "scores.csv").read_text()
    print("the Python example's rollouts obey the dynamics, and none beats J")


check_tables()
check_network()
check_bound()
check_scores()
