"""Runs any vectorised model over many inputs. Nothing here knows of horns.

A model is a function of keyword arrays that returns a dict of arrays. `monte_carlo` and `sweep`
take the same steps:

1. Check. The arguments are checked, and `store` reads the record of the store, if there is one.
2. Plan. `plan` makes a frozen `Plan`, which holds the format, the sizes of the tasks and the arrays
   to fill. It times the model with `pace`, unless a store has the sizes already. It then has
   `trial` run the model on a few cases. That comes second because a slow model gets a smaller one.
3. Keep. `ledger` opens a ledger, in memory or in Zarr, which says what remains to be done. What it
   keeps for each kind of study is in `sample_account` and `point_account`.
4. Run. `runner` runs the chunks on threads, or through `cluster` on Dask, and hands them back in
   order. The ledger writes each chunk's arrays, adds the chunk to its total, and then saves that.
5. Summarise. The result is made from the total and the arrays. If the model is a surrogate, the
   real one first checks some of the samples that `doubts` found; `pass_rate` corrects the count.

A *chunk* is the unit of work and of saving. In a sweep it is one call of the model, in `grid`. In a
Monte Carlo study it is one or more *batches*, each of which is one call, in `chunks`. A slow
model's chunks are run and saved in smaller *pieces*, by `pieces`.

A study that resumes takes these steps again. Its store gives it the format, the seed, the trial's
inputs and the size of a task. The ledger refuses the store if the record or the trial differs. A
chunk that the total counts is run again only if `checksums` finds its arrays lost or damaged. A
finished store opens without drawing a sample, except to check a distribution that is not SciPy's.

Three things fix a result's bits: the size of a batch, the size of a chunk, and the order in which
totals merge. None depends on a clock or on the threads.
"""
