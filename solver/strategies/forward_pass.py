"""The compiled loops that follow a strategy forwards, step by step."""

from solver.kernels import Count, Ints, Kernel, Longs, Reals, WritableLongs, WritableReals


@Kernel
def pass_forwards(
    chances: Reals,
    move_start: Longs,
    edge_start: Longs,
    targets: Longs,
    origin: Longs,
    change_steps: Longs,
    change_places: Longs,
    change_chances: Reals,
    constants: Reals,
    change: Count,
    step: Count,
    stop: Count,
    weights: WritableReals,
    mass: WritableReals,
    entered: WritableReals,
    lost: WritableReals,
    visits: WritableReals,
) -> int:
    """Move each node's `mass` from `step` to `stop`, adding to the moves' `visits`. Returns the next change.

    Move m has the chance `weights[origin[m]]`. `entered` and `lost` are scratch, and zero. What enters a node
    is added by Kahan's method, so its error does not grow with the number of edges. `constants` are the least
    flow, up to which any is rounded, and the factor by which whole numbers' denominator grows in a step.
    """
    least, growth = constants[0], constants[1]
    while step < stop:
        while change < len(change_steps) and change_steps[change] <= step:
            weights[change_places[change]] = change_chances[change]
            change += 1
        if growth != 1:
            for move in range(len(visits)):
                visits[move] *= growth
        for node in range(len(mass)):
            if mass[node] > 0:
                for move in range(move_start[node], move_start[node + 1]):
                    if weights[origin[move]] > 0:
                        flow = max(mass[node] * weights[origin[move]], least)
                        visits[move] += flow
                        for edge in range(edge_start[move], edge_start[move + 1]):
                            before = entered[targets[edge]]
                            term = max(flow * chances[edge], least) - lost[targets[edge]]
                            entered[targets[edge]] = before + term
                            lost[targets[edge]] = (before + term - before) - term
        for node in range(len(mass)):
            mass[node], entered[node], lost[node] = entered[node], 0, 0
        step += 1
    return change


pass_forwards.steps = lambda targets, step, stop, **_: len(targets) * (stop - step)


@Kernel
def keep_met_changes(
    owner: Ints,
    outcome_start: Longs,
    successors: Ints,
    change_steps: Longs,
    change_actions: Longs,
    horizon: Count,
    due: WritableLongs,
    first: WritableLongs,
    playing: WritableLongs,
    reached_at: WritableLongs,
    met: WritableLongs,
) -> int:
    """Put off each change of a policy until a run can be in its state. Returns how many are left in `met`.

    `due` is what the policy plays. `first` and `playing`, −1 at the outset, are what each state plays when
    it is first reached, and now. `reached_at` has the latest even and odd step at which it is reached.
    """
    size, change, count = len(due), 0, 0
    for step in range(horizon):
        while change < len(change_steps) and change_steps[change] <= step:
            due[owner[change_actions[change]]] = change_actions[change]
            change += 1
        for state in range(size):
            if reached_at[step % 2 * size + state] == step:
                action = due[state]
                if first[state] < 0:
                    first[state] = action
                elif playing[state] != action:
                    met[2 * count], met[2 * count + 1] = step, action
                    count += 1
                playing[state] = action
                for edge in range(outcome_start[action], outcome_start[action + 1]):
                    reached_at[(1 - step % 2) * size + successors[edge]] = step + 1
    return count


keep_met_changes.steps = lambda successors, horizon, **_: len(successors) * horizon // 2
