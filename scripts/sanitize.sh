#!/usr/bin/env bash
# Run the tests with the core built under AddressSanitizer and UndefinedBehaviorSanitizer. Linux and GCC.
# Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python3 -m venv "$work/venv"
"$work/venv/bin/pip" install --quiet ".[test]" -C cmake.define.ARFIMAX_SANITIZE=ON -C install.strip=false

# Python itself is not instrumented: the runtime has to be loaded first, and what Python never frees is no leak of ours.
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" ASAN_OPTIONS=detect_leaks=0 \
  "$work/venv/bin/pytest" -n 2 "$@"
