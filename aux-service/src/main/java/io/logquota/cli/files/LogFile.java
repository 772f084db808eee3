package io.logquota.cli.files;

import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A container's file, as a node or an archive lists it. Immutable. */
public final class LogFile {
  private static final String TIME = "EEE MMM dd HH:mm:ss Z yyyy";

  public final String name;
  public final long size;

  /** In Hadoop's words, to the second. A TFile gives the time of the upload. */
  public final String modified;

  public LogFile(String name, long size, String modified) {
    this.name = name;
    this.size = size;
    this.modified = modified;
  }

  public boolean isPacked() {
    return name.endsWith(".gz");
  }

  /** Seconds since 1970; 0 if a node has named the month in a third language. */
  public long time() {
    for (Locale locale : new Locale[] {Locale.getDefault(Locale.Category.FORMAT), Locale.US}) {
      try {
        return ZonedDateTime.parse(modified, DateTimeFormatter.ofPattern(TIME, locale))
            .toEpochSecond();
      } catch (DateTimeParseException e) {
        // The next language may fit.
      }
    }
    return 0;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof LogFile
        && name.equals(((LogFile) other).name)
        && size == ((LogFile) other).size
        && modified.equals(((LogFile) other).modified);
  }

  @Override
  public int hashCode() {
    return Objects.hash(name, size, modified);
  }
}
