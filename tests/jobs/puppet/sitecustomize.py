"""With this folder on PYTHONPATH, a new process takes puppet.py for the method "clusters"."""

import sys
from importlib.util import spec_from_file_location
from pathlib import Path


class PuppetFinder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if name == "fsdash.methods.clusters":
            return spec_from_file_location(name, Path(__file__).with_name("puppet.py"))
        return None


sys.meta_path.insert(0, PuppetFinder)
