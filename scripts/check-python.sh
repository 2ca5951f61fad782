#!/usr/bin/env bash
# Usage: scripts/check-python.sh [WHEEL]
# Lints the Python package. Then installs its wheel outside the checkout, and runs its tests and
# the Python of the docs there, with no other swingup on the PATH.
. scripts/common.sh
flake8 python scripts examples
mypy --strict --cache-dir "$work/mypy" python/src/swingup

wheel=${1:-}
if [[ -z $wheel ]]; then
	scripts/release.sh v0.0.0-check "$work/dist" "linux/$(go env GOARCH)" >/dev/null
	wheel=$(echo "$work"/dist/*.whl)
fi
python3 -m venv --system-site-packages "$work/venv"
"$work/venv/bin/pip" install --quiet --no-index "$wheel"

cp -r python/tests python/pyproject.toml "$work/"
for page in docs/python.md README.md; do
	sed -n '/^```python$/,/^```$/{/^```/!p}' $page >"$work/example-$(basename $page .md).py"
done
cd "$work"
unset SWINGUP_STORE SWINGUP_NATS
export PATH="$work/venv/bin:/usr/bin:/bin"
python -m swingup --version
python -m pytest --quiet tests
python -W error example-python.py | tee printed
grep -q '^regret over 100 starts: mean [0-9]' printed || fail "the worked example gives no regret"
python -W error example-README.py
