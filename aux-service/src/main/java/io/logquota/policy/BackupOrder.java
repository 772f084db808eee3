package io.logquota.policy;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32;

/**
 * The text of {@code log-quota-backups.txt}, which says where a library's backups stand among a
 * stream's segments.
 *
 * <p>Libraries rename and compress their backups, and aggregation keeps no file's time. So a backup
 * is known by a fingerprint of its content.
 */
public final class BackupOrder {
  /** The first line, by which the list is told from an application's file of the same name. */
  public static final String TITLE =
      "Where the application's own backups stand among the segments, for yarn-log-quota's cat.\n";

  /** The file's usual name, and those that it has where the application has taken that. */
  public static final Pattern NAME = Pattern.compile("log-quota-backups(-[2-9])?\\.txt");

  /** A fingerprint covers so many bytes from the start, and the length. */
  public static final int SAMPLE = 4096;

  private static final Pattern LINE =
      Pattern.compile("(?m)^([0-9a-f]{8}-[0-9a-f]{8}) before segment (\\d{1,18}) of \"(.+)\" *$");

  /** One backup. Immutable. */
  public static final class Entry {
    private final String stream;
    private final String fingerprint;
    private final long nextSegment;

    /**
     * Describes a backup.
     *
     * @param stream the stream's path, as one line of text
     */
    public Entry(String stream, String fingerprint, long nextSegment) {
      this.stream = stream;
      this.fingerprint = fingerprint;
      this.nextSegment = nextSegment;
    }

    public String stream() {
      return stream;
    }

    public String fingerprint() {
      return fingerprint;
    }

    /** The number of the first segment that was written after the backup. */
    public long nextSegment() {
      return nextSegment;
    }

    /** Its line in the file. */
    public String line() {
      return fingerprint + " before segment " + nextSegment + " of \"" + stream + "\"\n";
    }
  }

  private BackupOrder() {}

  /**
   * The fingerprint of a backup's uncompressed content.
   *
   * @param start its first {@link #SAMPLE} bytes, or all
   * @param length only the low 32 bits count, which a gzip file's trailer has
   */
  public static String fingerprint(byte[] start, long length) {
    CRC32 crc = new CRC32();
    crc.update(start, 0, start.length);
    return String.format("%08x-%08x", crc.getValue(), (int) length);
  }

  /** The entries of a text, oldest first. Other lines are passed over. */
  public static List<Entry> parse(String text) {
    List<Entry> entries = new ArrayList<>();
    for (Matcher line = LINE.matcher(text); line.find(); ) {
      entries.add(new Entry(line.group(3), line.group(1), Long.parseLong(line.group(2))));
    }
    return entries;
  }
}
