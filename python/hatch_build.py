"""Puts a binary into the wheel, if scripts/release.sh names one. Any other wheel uses the one on the PATH."""
import os
import re
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The Linux binaries are static, so they suit any C library. Go 1.26 needs macOS 12.
TAGS: dict[str, str] = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


def version() -> str:
    """Turns a Go version such as v1.2.0-rc.1 or v1.2.0-check into 1.2.0rc1 or 1.2.0+check."""
    release, _, suffix = os.environ.get("SWINGUP_VERSION", "v0.0.0").removeprefix("v").partition("-")
    if early := re.fullmatch(r"(?:(a)lpha|(b)eta|(rc))\.?(\d+)", suffix):
        return release + "".join(part for part in early.groups() if part)
    return release + ("+" + re.sub(r"[^0-9a-z]+", ".", suffix.lower()) if suffix else "")


class BundleBinary(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if binary := os.environ.get("SWINGUP_BINARY"):
            build_data["force_include"][binary] = f"swingup/bin/{Path(binary).name}"
            build_data["force_include"][str(Path(self.root).parent / "LICENSE")] = "swingup/LICENSE"
            build_data["tag"] = "py3-none-" + TAGS[os.environ["SWINGUP_PLATFORM"]]
            build_data["pure_python"] = False
