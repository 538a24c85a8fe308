"""The positions of the scheduler's own variables, at the start of a simulation's memory.

That memory is one array of 8-byte cells, read as floats or as integers. It holds the header, the
states, the signals, the constants and the tables that say which kernel works on which cells.
"""

# Floats
(
    TIME,  # the time that kernels see
    SIDE,  # the same, nudged into the current step
    ELAPSED,  # the length of the last step
    IMPLICIT_STEP,
    ALWAYS,  # the gate of calls that have no clock: always 1
    NOW,  # the time of the last completed step
    STEP,
    STEPS_PER_SECOND,  # 0 unless that is a whole number
    END,
    UNTIL,
    SLACK,  # times closer than this are one
    NEXT_EDGE,  # the next sample or declared edge
    SHORTEST_DELAY,
    RELATIVE_TOLERANCE,
    ABSOLUTE_TOLERANCE,
    LONGEST_STEP,
    SPAN_START,  # the adaptive solver's last step
    SPAN_END,
    PROPOSED_STEP,
    GOAL,  # where the adaptive solver is to interpolate
    LIMIT,  # and what it may not step past
    # Integers
    SOLVER,
    GRID,  # the number of whole steps made
    STEPS_PER_ROW,
    NEXT_ROW,  # the GRID at which the next row is due
    STATES,
    STATE_COUNT,
    RATES,
    SOLVER_WORK,
    CHECKED_COUNT,  # states and signals, which must stay finite
    CLOCKS,
    CLOCK_COUNT,
    EDGES,
    EDGE_COUNT,
    EDGES_PASSED,
    BANKS,
    BANK_COUNT,
    TAPS,
    TAP_COUNT,
    KINK_DEPTH,  # through how many delays a kink is followed
    WATCHES_STEPS,
    COLUMNS,
    COLUMN_COUNT,
    ROWS,  # the address of the recording buffer
    ROW_COUNT,
    ROW_CAPACITY,
    CURRENT_CALL,
    FAILED_CALL,
    STOPPED,
    # The addresses of parts that are compiled only if a diagram needs them
    READ_TAPS,
    ADAPTIVE_STEP,
    # Where each list of calls starts
    STAGE_CALLS,
    RATES_CALLS,
    STEP_CALLS,
    OBSERVE_CALLS,
    EVENT_CALLS,
    UPDATES_CALLS,
    UNDELAYED_CALLS,
    INITIAL_CALLS,
    SIZE,
) = range(60)

ORDERS = ("stage", "rates", "step", "observe", "event", "updates", "undelayed", "initial")

# A list of calls: rows of (address, table, count, gate), ended by the address 0.
# The count is negative for a channelwise kernel whose instances all have one channel.
CALL_SIZE = 4

# A clock
PERIOD, OFFSET, GATE, TICK, NEXT_TICK, CLOCK_SIZE = range(6)

# A bank: the past of some signals, in a ring of rows (time, mark, values...).
RING, CAPACITY, WIDTH, COUNT, HELD, SOURCES, LAST_BREAK, KEEP, BANK_SIZE = range(9)

# A tap group: all that is read from one bank at one delay, as runs of (column, target, length).
BANK, DELAY, RUNS, RUN_COUNT, TO_HISTORY, CURSOR, NEXT_MARK, TAP_SIZE = range(8)

RK4, ADAPTIVE, IMPLICIT, EULER = range(4)
START, ADVANCE, REFRESH, EVALUATE, OBSERVE = range(5)
DONE, ROWS_FULL, HISTORY_FULL, KERNEL_FAILED, NOT_FINITE, STEP_TOO_SMALL = range(1, 7)

SUCCEEDED = 4
"""Set in what a kernel's wrapper returns, beside JUMPED and STOP. An exception makes it 0."""
