"""Random structures in each notation, with a plain reading of each."""

import warnings

from reliopt_pymoo import InputWarning
from reliopt_pymoo.structure.layout import compile_layout, read_layout


def compiled(keys, names, links=None, shocks=None):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        layout = read_layout(keys, names, {}, links)
    every = [*names, *sorted({shock for own in (shocks or {}).values() for shock in own})]
    return compile_layout(layout, {name: number for number, name in enumerate(every)}, shocks), every


def reached(start, edges):
    found = {start}
    while more := {b for a, b in edges if a in found} - found:
        found |= more
    return found


def random_gates(rng, names):
    """The keys of a structure with shared subdiagrams, and its structure function."""
    gates, unused = {}, list(names)
    while unused != [f"g{len(gates) - 1}"]:
        inputs = [unused.pop(rng.randrange(len(unused))) for _ in range(min(rng.randint(1, 3), len(unused)))]
        inputs += rng.choices([*names, *gates], k=rng.choice([0, 0, 1, 2]))
        unused.append(f"g{len(gates)}")
        gates[unused[-1]] = rng.choice([1, len(inputs), rng.randint(1, len(inputs))]), inputs

    def works(up):
        up = set(up)
        for name, (k, inputs) in gates.items():
            if sum(item in up for item in inputs) >= k:
                up.add(name)
        return unused[0] in up

    texts = {name: f"k_of_n({k}, {', '.join(inputs)})" for name, (k, inputs) in gates.items()}
    return {"structure": unused[0], "subdiagrams": texts}, None, works


def random_edges(rng, names):
    edges = set()
    for number, name in enumerate(names):
        edges |= {(rng.choice(["in", *names[:number]]), name), (name, rng.choice([*names[number + 1 :], "out"]))}
    edges |= {tuple(rng.sample(names, 2)) for _ in range(rng.randint(0, 8))}
    edges = rng.sample(sorted(edges), len(edges))
    return {"edges": edges}, None, lambda up: "out" in reached("in", [(a, b) for a, b in edges if b in {*up, "out"}])


def random_links(rng, names):
    failing = names[: rng.randint(0, len(names) // 3)]
    own = names[len(failing) :]
    sites = [*failing, *(f"site {number}" for number in range(rng.randint(2, 6)))][: len(own) + 1]
    rng.shuffle(sites)
    ends = [(site, rng.choice(sites[:number])) for number, site in enumerate(sites) if number]
    ends += [tuple(rng.sample(sites, 2)) for _ in range(len(own) - len(ends))]
    links, terminals = dict(zip(own, ends, strict=True)), rng.sample(sites, rng.randint(2, len(sites)))

    def works(up):
        down = set(failing) - set(up)
        live = [pair for name, pair in links.items() if name in up and not down & set(pair)]
        return reached(terminals[0], live + [pair[::-1] for pair in live]) >= set(terminals)

    return {"terminals": "all" if len(terminals) == len(sites) else terminals}, links, works
