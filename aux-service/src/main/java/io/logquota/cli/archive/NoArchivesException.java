package io.logquota.cli.archive;

import io.logquota.cli.failure.Failures;
import java.io.IOException;

/** An application's folder of aggregated logs is missing, empty or closed to the user. */
public final class NoArchivesException extends IOException {
  private static final long serialVersionUID = 1;

  NoArchivesException(String message, IOException cause) {
    super(message, cause);
  }

  /** Whether a failure says only that nothing has been uploaded. Hadoop tells a denial in words. */
  public static boolean isAbsence(IOException failure) {
    return failure instanceof NoArchivesException
        && !Failures.describe(failure).contains("Permission denied");
  }
}
