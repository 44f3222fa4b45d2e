"""Proofs of optimality, by branch and bound. `docs/bound.md` derives the bounds.

`optimal` says that a design is within a relative 1e-6 of a bound on all designs within the limits: on the unreliability
if reliability is maximised, and otherwise on the objective. To see why that is true, read in this order:

1. `account.py`. All designs are divided into *pieces*, each closed or open with a bound on its loss. The reported
   bound is the least of these, and the status follows from it there and nowhere else.
2. `query.py` and `pool.py`. The *pool* holds the best designs found, each recomputed from the model. It sets the
   *cutoff*: a search need only find the designs whose loss is at most that.
3. `options/`. The subsystems become *slots*, each with a list of *options*. What is left out of a list either cannot
   meet the limits or is dominated.
4. `rows.py` and `prices.py`. The limits and the cutoff are linear *rows*. *Prices* are Lagrange multipliers on them,
   and any prices that are not negative give a valid test.
5. `pieces.py` gives each piece a *root*: the search that suits it, which closes the piece when it has ended.

   - `slot_root.py` is the usual one. It runs `series/`, or for any other structure `network/` beside `cut_sets/`.
     These leave the chosen reliabilities of one choice of counts, a *leaf*, to `continuous/`.
   - `coupled/` takes a series in which rules couple many slots.
   - `demand/` takes a system with a demand on the whole.

6. `margins.py` holds or names the allowances for rounding that a proof rests on. Constants elsewhere are tuning, or
   guard a division by 0: they change how long a search takes or where it gives up, and never what it may claim.

`search.py` drives all this under a clock, `probes.py` raises the bound of a search that does not end, `ties.py`
chooses among equal optima, `neighbours/` shares work between searches that differ only in their limits, and `front/`
proves Pareto fronts.

The model's words: a *block* is a subsystem, a *kind* is one type of unit in it, and a *group* is some units of one
kind. `q` is a probability of failure. A design's *quantities* are its *hazard* `-ln(1 - q)`, its total of each
resource, and its total in each row of the rules. Every goal is a *loss* to minimise: the hazard, or the greatest of
some sums.

What is assumed of the model, which refuses any input that is otherwise:

- The structure is coherent: no failure ever mends the system. Slots fail independently, since a cause that several
  share is a block of its own.
- A subsystem never fails more often as its units get more reliable.
- No goal has a negative weight, so less of any quantity is never worse.
- Each row of the rules is a sum over the blocks, with whole terms and a whole ceiling: see `model/arrays/rules.py`.
"""
