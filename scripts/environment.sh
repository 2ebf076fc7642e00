# Shared set-up for the scripts. Source it from bash.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# QGIS's bindings belong to the system's Python, which need not be the first on the PATH.
PYTHON=/usr/bin/python3
# Outside the checkout, which may itself be the plugin folder of a QGIS profile.
CACHE=${SITENET_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/sitenet}
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}

need_packages() {
    local missing=() package sudo=
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if ! command -v apt-get >/dev/null; then
        echo "This script sets itself up with apt. Elsewhere, install SiteNet as the README says." >&2
        exit 1
    fi
    echo "Installing with apt: ${missing[*]}" >&2
    [ "$(id -u)" -eq 0 ] || sudo=sudo
    $sudo apt-get update -qq >&2
    $sudo env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_qgis() {
    need_packages qgis python3-qgis python3-scipy python3-networkx fonts-dejavu-core
}

# need_venv REQUIREMENTS [VENV OPTIONS] sets VENV to an environment with those pinned tools.
need_venv() {
    local requirements=$1 key
    shift
    need_packages python3-venv
    key=$({ cat "$requirements"; "$PYTHON" --version; echo "$@"; } | cksum | cut -d' ' -f1)
    VENV=$CACHE/$(basename "$requirements" .txt)-$key
    [ ! -e "$VENV/ready" ] || return 0
    echo "Installing $(basename "$requirements") into $VENV" >&2
    "$PYTHON" -m venv --clear "$@" "$VENV"
    "$VENV/bin/pip" install --quiet --requirement "$requirements" >&2
    touch "$VENV/ready"
}

# Sets SCRATCH to a temporary folder that holds this checkout as `sitenet`, and is QGIS's home.
use_scratch_profile() {
    SCRATCH=$(mktemp -d)
    trap 'rm -rf "$SCRATCH"' EXIT
    mkdir -m 700 "$SCRATCH/plugins" "$SCRATCH/runtime"
    ln -s "$ROOT" "$SCRATCH/plugins/sitenet"
    export QGIS_PLUGINPATH=$SCRATCH/plugins PYTHONPATH=$SCRATCH/plugins
    export QGIS_CUSTOM_CONFIG_PATH=$SCRATCH/profile XDG_RUNTIME_DIR=$SCRATCH/runtime
    export XDG_CONFIG_HOME=$SCRATCH/config XDG_DATA_HOME=$SCRATCH/data XDG_CACHE_HOME=$SCRATCH/cache
    export PATH=/usr/bin:/bin:/usr/sbin:/sbin
}
