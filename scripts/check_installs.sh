#!/usr/bin/env bash
# Install the last commit from a wheel, from an sdist and from a git URL, and fit a model outside the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
git clone --quiet "$checkout" source
python3 -m venv tools
tools/bin/pip install --quiet build
tools/bin/python -m build --outdir dist source > build.log

for package in dist/*.whl dist/*.tar.gz "git+file://$checkout"; do
  python3 -m venv --clear user
  user/bin/pip install --quiet --no-compile "$package"
  user/bin/arfimax arfima example:campito width > table.txt
  grep -q -- -18907.279 table.txt
  echo "fits: $package"
done
