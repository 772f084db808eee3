package io.logquota.cli.files;

import io.logquota.policy.BackupNames;
import io.logquota.policy.BackupOrder;
import java.util.List;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Tells by its name what a file is to one stream. Immutable. */
public final class StreamNames {
  /** A month as in audit.log.202601, or a day of 2020 to 2069 as in audit.log.260131. */
  private static final String SHORT_DATE =
      "(?:20\\d\\d(?:0[1-9]|1[0-2])|[2-6]\\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\\d|3[01]))\\b";

  private static final String LONG_DATE = "20\\d{6}";

  /** The engine may cut a large backup that has a date into segments of its own. */
  private static final Pattern SEGMENT_OF_BACKUP =
      Pattern.compile("(.*\\d{4}-\\d\\d-\\d\\d.*?)(\\.part)?\\.\\d{6}(\\.gz)?");

  public final String stream;
  private final Pattern segmentName;

  /** Takes every number that reads as a date for a backup's, unless {@code .part.} precedes it. */
  public StreamNames(String stream) {
    this(stream, SHORT_DATE + "|" + LONG_DATE);
  }

  private StreamNames(String stream, String dates) {
    this.stream = stream;
    this.segmentName =
        Pattern.compile(
            Pattern.quote(stream) + "(?:\\.part\\.|\\.(?!" + dates + "))(\\d{6,18})(\\.gz)?");
  }

  /**
   * The names for a stream that has these files. Once the engine has given it a head or a segment
   * without {@code .part.}, the numbers of later ones may reach 202601, which is then no date.
   */
  public StreamNames among(List<LogFile> files) {
    return files.stream()
            .anyMatch(file -> isSegment(file.name) && !file.name.startsWith(stream + ".part."))
        ? new StreamNames(stream, LONG_DATE)
        : this;
  }

  /** Whether the file may hold some of the stream, or tell of it. */
  public boolean matters(String name) {
    return isLive(name)
        || isSegment(name)
        || mayBeBackup(name)
        || BackupOrder.NAME.matcher(name).matches()
        || Notice.NAME.matcher(name).matches();
  }

  /** The engine adds {@code .live} where something else has taken the stream's own name. */
  public boolean isLive(String name) {
    return name.equals(stream) || name.equals(stream + ".live");
  }

  private boolean isSegment(String name) {
    return segmentName.matcher(name).matches();
  }

  /** Empty unless the file is a segment or the head. */
  public OptionalLong segmentNumber(String name) {
    Matcher segment = segmentName.matcher(name);
    return segment.matches()
        ? OptionalLong.of(Long.parseLong(segment.group(1)))
        : OptionalLong.empty();
  }

  public boolean mayBeBackup(String name) {
    return isSureBackup(name) || (BackupNames.addsNumbersTo(name, stream) && !isSegment(name));
  }

  /** Unless it is listed, a file like worker-2.log is more likely another stream than a backup. */
  public boolean isSureBackup(String name) {
    return BackupNames.extendsName(backupOf(name), stream) && !isSegment(name);
  }

  /** For a segment of a backup, that backup's name. Any other name is returned as it is. */
  public String backupOf(String name) {
    Matcher segment = SEGMENT_OF_BACKUP.matcher(name);
    return segment.matches() && segment.end(1) > stream.length() ? segment.group(1) : name;
  }
}
