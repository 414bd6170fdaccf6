"""Inference and training over Dask, for corpora too big for one machine.

It needs the extra `dyna-lang[dask]`, on the client and on every worker.

A corpus is given as *shards*: a `dask.bag.Bag` of inputs, or a list in which each shard is a
`Corpus`, a list of inputs, or a future or delayed call that gives one of those. Only the workers
read them.
"""

try:
    import distributed as _  # noqa: F401
except ModuleNotFoundError as error:
    error.add_note("dynalang.dask needs: pip install 'dyna-lang[dask]'")
    raise

from ._inference import map, total
from ._shards import Shards
from ._training import Trainer, train

__all__ = ["Shards", "Trainer", "map", "total", "train"]
