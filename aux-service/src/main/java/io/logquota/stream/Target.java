package io.logquota.stream;

import io.logquota.plan.Look;
import io.logquota.policy.Limits;
import io.logquota.scan.Scanner;
import java.util.List;

/** The container that a {@link Loop} looks at. One thread at a time looks. */
interface Target extends AutoCloseable {
  /** One for each log-dir. */
  List<Scanner> scanners();

  /** The limits for the next look. It may be called under any lock. */
  default Limits limitsFor(Limits given) {
    return given;
  }

  /** Does a bounded amount of work, and touches no log-dir but those of these scanners. */
  void look(List<Scanner> occupied, Look look);

  /** A look hangs in a log-dir. Another thread than that look's calls this, once a second. */
  void reportHang();

  @Override
  void close();
}
