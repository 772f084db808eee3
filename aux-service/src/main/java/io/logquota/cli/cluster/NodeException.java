package io.logquota.cli.cluster;

import io.logquota.cli.files.Failures;
import java.io.IOException;

/** A node has not given what it was asked for. */
public final class NodeException extends IOException {
  private static final long serialVersionUID = 1;

  /** Whether the node has answered, with an error. Otherwise it may be down. */
  public final boolean isRefusal;

  /** The cause, without the node's name. */
  public final String why;

  NodeException(String node, Throwable cause) {
    super(node + " did not answer: " + Failures.describe(cause), cause);
    this.isRefusal = false;
    this.why = Failures.describe(cause);
  }

  NodeException(String node, String refusal) {
    super(node + " refused: " + refusal);
    this.isRefusal = true;
    this.why = refusal;
  }
}
