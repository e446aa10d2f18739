"""The best way to run hardware that is already built, by rating alone. The outage check and the closures use it.

Any unit may carry less than its area allows, fractions may be reset, and the minimum approach is no obstacle.

    records.py      the question and the answer
    variables.py    what may be changed, and a constraint on it
    network.py      where units stand on their streams: stream balances and splits
    capacities.py   the most that a unit can pass
    loop.py         the loop's flows, each plant's inlet temperature, and the loop's balance
    pipes.py        what the pipes lose, what pumping costs, and the most that a pipe may carry
    costs.py        what it costs to run
    step.py         one linear program
    solve.py        the steps, from a start to a checked answer
"""
