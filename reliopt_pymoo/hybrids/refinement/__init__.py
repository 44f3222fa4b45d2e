"""When a memetic algorithm runs a local search, and from where. The searches themselves are in `local/`.

| | One objective | Several |
|---|---|---|
| A black box, through `scheduler` and `allocation` | `optimum` | `front` |
| A system, whose formulas are read through `meter` | `system` | `system_front` |
"""
