package io.logquota.plan;

/** What is known of a container's life. It only moves forward. */
public enum Phase {
  RUNNING,
  /** It has ended, though a process that it left behind may still write. */
  STOPPED,
  /** Its application is over and YARN may be deleting its folder, so nothing is put back. */
  ABANDONED;

  public boolean hasEnded() {
    return this != RUNNING;
  }
}
