package io.logquota.cli.files;

import java.io.EOFException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.concurrent.ExecutionException;

/** Words for an operator, in place of a stack trace. */
public final class Failures {
  private Failures() {}

  /** The cause of a failure, in one line. */
  public static String describe(Throwable failure) {
    if (failure instanceof NoSuchFileException) {
      return failure.getMessage() + " does not exist";
    }
    if (failure instanceof AccessDeniedException) {
      return failure.getMessage() + " may not be read by this user";
    }
    if (failure instanceof NotDirectoryException) {
      return failure.getMessage() + " is not a folder";
    }
    if (failure instanceof LinkageError) {
      return "This command does not fit the Hadoop on its class path: "
          + failure.toString().replace('\n', ' ');
    }
    if (failure instanceof EOFException && failure.getMessage() == null) {
      return "it ends too early";
    }
    Throwable cause = failure.getCause();
    if (cause != null && (failure instanceof ExecutionException || failure.getMessage() == null)) {
      return describe(cause);
    }
    return failure.getMessage() == null
        ? failure.getClass().getSimpleName()
        : failure.getMessage().replace('\n', ' ');
  }
}
