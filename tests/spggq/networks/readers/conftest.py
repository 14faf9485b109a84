import warnings

import pytest

from spggq.networks.readers import read_network


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file. The warnings of the last call are in `read.warnings`."""

    def read(content, name="net.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            network = read_network(path, **options)
        read.warnings = [str(warning.message) for warning in caught]
        return network

    return read
