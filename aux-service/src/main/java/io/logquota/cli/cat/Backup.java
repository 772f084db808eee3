package io.logquota.cli.cat;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.StreamNames;
import io.logquota.policy.BackupOrder;
import java.io.IOException;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** A file that a logging library may have rolled, and what its content is known by. Immutable. */
final class Backup {
  private static final CharMatcher DIGITS = CharMatcher.inRange('0', '9');

  final Listed listed;
  final String name;

  /** Of the file as it is stored. A rename keeps the key; compression and an upload do not. */
  final String key;

  /** The first bytes and the length of the unpacked content, and the fingerprint of those. */
  final byte[] start;

  final long length;
  final String fingerprint;

  Backup(Listed listed, String key, byte[] start, long length) {
    this.listed = listed;
    this.name = listed.file.name;
    this.key = key;
    this.start = start;
    this.length = length;
    this.fingerprint = BackupOrder.fingerprint(start, length);
  }

  /** Takes a copy that begins at the file's start. */
  static String keyOf(Copy copy) throws IOException {
    byte[] start = copy.bytes.slice(0, BackupOrder.SAMPLE).read();
    return copy.file.modified + " " + BackupOrder.fingerprint(start, copy.file.size);
  }

  /** Copies all of a file. Empty if the library has given its name to a file with another key. */
  static Optional<Copy> fetch(Listed listed, String key) throws IOException {
    Optional<Copy> copy = listed.fetch(Copy.WHOLE);
    if (copy.isPresent() && !keyOf(copy.get()).equals(key)) {
      copy.get().close();
      return Optional.empty();
    }
    return copy;
  }

  /** When the library last wrote to it; 0 for an upload, whose time may be that of the upload. */
  long modified() {
    return listed.isUploaded ? 0 : listed.file.modified;
  }

  /** The digits of its first line, which in most logs are a time. */
  private String firstDigits() {
    return DIGITS.retainFrom(
        Splitter.on('\n').split(new String(start, ISO_8859_1)).iterator().next());
  }

  /**
   * Sorts oldest first, by the numbers in the names. log4j2 gives the newest backup the highest
   * number, and other libraries the lowest. So each pair of neighbours votes on the direction: by
   * their times, or where those are equal by their first lines.
   */
  static void sort(List<Backup> backups, StreamNames names) {
    Function<Backup, String> number =
        backup -> DIGITS.retainFrom(names.backupOf(backup.name).substring(names.stream.length()));
    backups.sort(
        Comparator.comparing(number.andThen(String::length))
            .thenComparing(number)
            // The segments of a backup come just before what is left of it.
            .thenComparing(backup -> names.backupOf(backup.name).equals(backup.name))
            .thenComparing(backup -> backup.name));
    Comparator<Backup> byAge =
        Comparator.comparingLong(Backup::modified).thenComparing(Backup::firstDigits);
    int rising = 0;
    for (int i = 1; i < backups.size(); i++) {
      rising += Integer.signum(byAge.compare(backups.get(i), backups.get(i - 1)));
    }
    // A number of six digits or more is taken for a date, which is highest in the newest backup.
    if (rising <= 0 && backups.stream().map(number).allMatch(digits -> digits.length() < 6)) {
      Collections.reverse(backups);
    }
  }
}
