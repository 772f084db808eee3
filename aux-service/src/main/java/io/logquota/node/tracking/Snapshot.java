package io.logquota.node.tracking;

import com.google.auto.value.AutoValue;
import io.logquota.config.Terms;
import io.logquota.stream.ContainerRef;
import io.logquota.stream.Tally;
import io.logquota.stream.Usage;

/** One container at one moment, for budgets and reports. */
@AutoValue
public abstract class Snapshot {
  /** What may be done to the container's logs. */
  public enum State {
    RUNNING,
    /** The container has ended, and keeps its cap until an engine has caught up. */
    FINISHING,
    FINISHED,
    /** YARN is reading them for the last time. */
    UPLOADING
  }

  Snapshot() {}

  public abstract ContainerRef container();

  /** Empty if it is not known. */
  public abstract String user();

  public abstract State state();

  public abstract Terms terms();

  public abstract Usage usage();

  public abstract Tally tally();

  /** The quota, or the share of a budget if that is less. */
  public abstract long cap();

  public abstract long bytesPerSecond();

  /** Whether the container has been measured, and has been given to an engine. */
  public abstract boolean isEngaged();

  /** Whether the container runs, should be capped, and is not. */
  public abstract boolean isUncapped();

  @AutoValue.Builder
  interface Builder {
    Builder container(ContainerRef container);

    Builder user(String user);

    Builder state(State state);

    Builder terms(Terms terms);

    Builder usage(Usage usage);

    Builder tally(Tally tally);

    Builder cap(long bytes);

    Builder bytesPerSecond(long rate);

    Builder isEngaged(boolean engaged);

    Builder isUncapped(boolean uncapped);

    Snapshot build();
  }

  static Builder builder() {
    return new AutoValue_Snapshot.Builder();
  }
}
