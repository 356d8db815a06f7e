#!/bin/sh
# Install what the tests need besides Python packages: Chromium, a Redis server, and npm for Biome.
# The argument is the bin folder of the virtual environment.
set -eu
has() { command -v "$1" >/dev/null 2>&1; }
has_browser() {
    has "${FSDASH_BROWSER:-chromium-headless-shell}" || has chromium || has chromium-browser || has google-chrome
}

apt_install() {
    sudo=""
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null
}

wanted=""
has redis-server || wanted="redis-server"
has npx || wanted="$wanted npm"
# Ubuntu's chromium is a snap, which Playwright cannot drive, so only Debian gets the package.
if ! has_browser && grep -qsx 'ID=debian' /etc/os-release; then wanted="$wanted chromium-headless-shell"; fi
if [ -n "$wanted" ]; then
    # shellcheck disable=SC2086
    if has apt-get; then apt_install $wanted; elif has brew; then brew install redis node; fi
fi
has_browser || "$1/playwright" install --with-deps chromium
