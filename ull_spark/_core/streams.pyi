from collections.abc import Iterator

import pyarrow as pa

def read_stream(source: object) -> Iterator[pa.Array]: ...
