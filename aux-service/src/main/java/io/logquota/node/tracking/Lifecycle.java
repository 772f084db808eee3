package io.logquota.node.tracking;

/**
 * Where one container is in its life. Immutable and pure; {@link #after} holds every transition.
 *
 * <pre>
 * STARTING       --RUNS--------&gt; RUNNING
 * FOUND_FINISHED --RUNS--------&gt; FOUND_RUNNING
 * FOUND_FINISHED --WRITES_ON---&gt; FINISHED       unless an engine has had the container
 * RUNNING        --STOPS-------&gt; JUST_ENDED
 * FOUND_RUNNING  --STOPS-------&gt; JUST_ENDED
 * JUST_ENDED     --END_JUDGED--&gt; FINISHED
 * JUST_ENDED     --RUNS--------&gt; FOUND_RUNNING  discovery has raced with the hooks
 * FINISHED       --RUNS--------&gt; FOUND_RUNNING  likewise
 * </pre>
 *
 * <p>No other pair changes the stage: hooks, discovery and the meter run on different threads, so
 * events come late and twice. Three more events can come in any stage, and each sets a fact for
 * good: {@code MEASURED}, {@code ENGAGED} and {@code APPLICATION_STOPS}.
 */
final class Lifecycle {
  enum Stage {
    /** YARN's hook has announced the container, and the meter does not watch it yet. */
    STARTING,
    /** It runs, and a hook will tell of its end. */
    RUNNING,
    /** It was found, and is not known to run. Its quota is unknown, so none is applied. */
    FOUND_FINISHED,
    /** It was found and runs. No hook may tell of its end, so discovery checks for that. */
    FOUND_RUNNING,
    /** It has ended, and no measurement has been judged since. */
    JUST_ENDED,
    /** It has ended, and is measured now and then until YARN deletes its logs. */
    FINISHED
  }

  enum Event {
    /** The meter begins to watch the container. */
    RUNS,
    /** A hook or discovery tells that the container has ended. */
    STOPS,
    /** It has been decided, from a measurement, whether an ended container needs an engine. */
    END_JUDGED,
    /** The logs of an ended container have grown, and would need an engine under its quota. */
    WRITES_ON,
    /** The meter delivers a measurement. */
    MEASURED,
    /** An engine is given the container. */
    ENGAGED,
    /** YARN's hook tells that the application has ended. */
    APPLICATION_STOPS
  }

  /** The start for a container that YARN's hook is the first to tell of. */
  static final Lifecycle ANNOUNCED = new Lifecycle(Stage.STARTING, false, false, false);

  /** The start for one that may have logs already: discovery found it, or it starts again. */
  static final Lifecycle FOUND = new Lifecycle(Stage.FOUND_FINISHED, false, false, false);

  private final Stage stage;
  private final boolean measured;
  private final boolean engaged;
  private final boolean applicationStopped;

  private Lifecycle(Stage stage, boolean measured, boolean engaged, boolean applicationStopped) {
    this.stage = stage;
    this.measured = measured;
    this.engaged = engaged;
    this.applicationStopped = applicationStopped;
  }

  Lifecycle after(Event event) {
    return new Lifecycle(
        stageAfter(event),
        measured || event == Event.MEASURED,
        engaged || event == Event.ENGAGED,
        applicationStopped || event == Event.APPLICATION_STOPS);
  }

  private Stage stageAfter(Event event) {
    switch (event) {
      case RUNS:
        return stage == Stage.STARTING || stage == Stage.RUNNING
            ? Stage.RUNNING
            : Stage.FOUND_RUNNING;
      case STOPS:
        return isRunning() ? Stage.JUST_ENDED : stage;
      case END_JUDGED:
        return stage == Stage.JUST_ENDED ? Stage.FINISHED : stage;
      case WRITES_ON:
        return stage == Stage.FOUND_FINISHED && !engaged ? Stage.FINISHED : stage;
      default:
        return stage;
    }
  }

  Stage stage() {
    return stage;
  }

  boolean isRunning() {
    return stage == Stage.RUNNING || stage == Stage.FOUND_RUNNING;
  }

  /** Whether the meter has ever delivered a measurement. */
  boolean isMeasured() {
    return measured;
  }

  /** Whether an engine has ever been given the container. */
  boolean isEngaged() {
    return engaged;
  }

  boolean hasApplicationStopped() {
    return applicationStopped;
  }

  /** Whether the container does not run, and has been measured since it last did. */
  boolean isMeasuredAtRest() {
    return measured && !isRunning() && stage != Stage.JUST_ENDED;
  }

  /** Whether discovery has to check that the container still runs. */
  boolean mayStopUnannounced() {
    return stage == Stage.FOUND_RUNNING;
  }

  /** Whether discovery has to check that the container has not begun to run. */
  boolean mayRunUnannounced() {
    return stage == Stage.FOUND_FINISHED && !applicationStopped && !engaged;
  }
}
