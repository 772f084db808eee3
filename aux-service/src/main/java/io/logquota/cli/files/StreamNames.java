package io.logquota.cli.files;

import io.logquota.policy.BackupNames;
import io.logquota.policy.BackupOrder;
import java.io.IOException;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Tells by its name what a file is to one stream. Immutable. */
public final class StreamNames {
  public final String stream;
  private final Pattern segmentName;

  public StreamNames(String stream) {
    this.stream = stream;
    // A date, as in app.log.20260131, marks a backup.
    this.segmentName =
        Pattern.compile(
            Pattern.quote(stream) + "(?:\\.part|(?!\\.20\\d{6}))\\.(\\d{6,18})(\\.gz)?");
  }

  /** Whether the file may hold some of the stream, or tell of it. */
  public boolean matters(String name) {
    return isLive(name)
        || segmentNumber(name).isPresent()
        || mayBeBackup(name)
        || isListOfBackups(name)
        || Notice.NAME.matcher(name).matches();
  }

  public boolean isLive(String name) {
    return name.equals(stream) || name.equals(stream + ".live");
  }

  /** Empty unless the file is a segment or the head. */
  public OptionalLong segmentNumber(String name) {
    Matcher segment = segmentName.matcher(name);
    return segment.matches()
        ? OptionalLong.of(Long.parseLong(segment.group(1)))
        : OptionalLong.empty();
  }

  public boolean mayBeBackup(String name) {
    return isSureBackup(name)
        || (BackupNames.addsNumbersTo(name, stream) && !segmentNumber(name).isPresent());
  }

  /** Unless it is listed, a file like worker-2.log is more likely another stream than a backup. */
  public boolean isSureBackup(String name) {
    return BackupNames.extendsName(name, stream) && !segmentNumber(name).isPresent();
  }

  public IOException notFound() {
    return new IOException("There is no log named " + stream + " there.");
  }

  public static boolean isListOfBackups(String name) {
    return BackupOrder.NAME.matcher(name).matches();
  }
}
