package io.logquota.cli.files;

import com.google.common.primitives.Longs;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A container's file, as a folder, a node or an archive lists it. Immutable. */
public final class LogFile {
  private static final String TIME = "EEE MMM dd HH:mm:ss Z yyyy";

  public final String name;
  public final long size;

  /**
   * In milliseconds since 1970. Hadoop tells only whole seconds, and a TFile has the time of the
   * upload. It is 0 if a node has named the month in a third language.
   */
  public final long modified;

  /** The time as it was told, which shows a change in any language. */
  private final String stamp;

  public LogFile(String name, long size, long modified) {
    this(name, size, modified, Long.toString(modified));
  }

  /** Takes the size and the time in Hadoop's words. */
  public LogFile(String name, String size, String modified) {
    this(name, parseSize(size), parseTime(modified), modified);
  }

  private LogFile(String name, long size, long modified, String stamp) {
    this.name = name;
    this.size = size;
    this.modified = modified;
    this.stamp = stamp;
  }

  private static long parseSize(String text) {
    Long size = Longs.tryParse(text);
    return size == null ? 0 : size;
  }

  private static long parseTime(String text) {
    for (Locale locale : new Locale[] {Locale.getDefault(Locale.Category.FORMAT), Locale.US}) {
      try {
        return ZonedDateTime.parse(text, DateTimeFormatter.ofPattern(TIME, locale))
            .toInstant()
            .toEpochMilli();
      } catch (DateTimeParseException e) {
        // The next language may fit.
      }
    }
    return 0;
  }

  public boolean isPacked() {
    return name.endsWith(".gz");
  }

  /** The offset of a part, as {@link Copy} numbers those. */
  public long startOf(long part) {
    return part < 0 ? Math.max(0, size + part) : 0;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof LogFile
        && name.equals(((LogFile) other).name)
        && size == ((LogFile) other).size
        && stamp.equals(((LogFile) other).stamp);
  }

  @Override
  public int hashCode() {
    return Objects.hash(name, size, stamp);
  }
}
