package io.logquota.cli;

/** How a command ends. */
final class ExitStatus {
  static final int OK = 0;

  /** The command is done, but it has told the user of something that needs attention. */
  static final int ATTENTION = 1;

  static final int FAILED = 2;

  private ExitStatus() {}
}
