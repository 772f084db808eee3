package io.logquota.scan;

import io.logquota.linux.FilePath;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.zip.CRC32;

/**
 * The path of a segment or a head: a stream's name, a dot, six or more digits, and perhaps {@code
 * .gz}. Immutable.
 */
public final class SegmentName {
  public static final long HEAD = 0;

  /** Only a segment that begins with the first byte of its stream has this number. */
  public static final long FIRST = 1;

  public static final String GZIP = ".gz";

  /** In the second form this stands before the number, where no library's pattern expects it. */
  static final String PART = ".part";

  /** The highest number of six digits. An application's own dates are often longer. */
  public static final long HIGHEST_SHORT = 999_999;

  /** Lower numbers start with a 0, and no date in an application's own names does. */
  public static final long LOWEST_DATE = 100_000;

  private static final Pattern NUMBER = Pattern.compile("\\d{6}|[1-9]\\d{6,17}");

  /** Leaves room within Linux's 255 bytes for {@link #PART}, a number and {@link #GZIP}. */
  private static final int LONGEST_BASE = 240;

  public final FilePath base;
  public final long number;
  public final boolean compressed;

  private SegmentName(FilePath base, long number, boolean compressed) {
    this.base = base;
    this.compressed = compressed;
    this.number = number;
  }

  public static FilePath of(FilePath stream, long number, boolean secondForm) {
    return base(stream)
        .plus((secondForm ? PART : "") + String.format(Locale.ROOT, ".%06d", number));
  }

  /** The base without {@link #PART}, if the name has the second form. */
  public Optional<FilePath> baseOfSecondForm() {
    return Optional.of(base.raw())
        .filter(raw -> raw.endsWith(PART))
        .map(raw -> FilePath.ofRaw(raw.substring(0, raw.length() - PART.length())));
  }

  /** The stream that the name alone points to. */
  public FilePath likelyStream() {
    return baseOfSecondForm().orElse(base);
  }

  public static Optional<SegmentName> parse(FilePath path) {
    boolean compressed = path.raw().endsWith(GZIP);
    String plain = path.raw().substring(0, path.length() - (compressed ? GZIP.length() : 0));
    int dot = plain.lastIndexOf('.');
    String digits = plain.substring(dot + 1);
    return dot > 0 && digits.length() >= 6 && NUMBER.matcher(digits).matches()
        ? Optional.of(
            new SegmentName(
                FilePath.ofRaw(plain.substring(0, dot)), Long.parseLong(digits), compressed))
        : Optional.empty();
  }

  /** The stream's path, or, if its name is too long, the start of that name and a checksum. */
  public static FilePath base(FilePath stream) {
    byte[] name = stream.name().bytes();
    if (name.length <= LONGEST_BASE) {
      return stream;
    }
    CRC32 crc = new CRC32();
    crc.update(name, 0, name.length);
    String suffix = String.format("~%08x", crc.getValue());
    int length = LONGEST_BASE - suffix.length();
    for (int back = 0; back < 3 && (name[length] & 0xc0) == 0x80; back++) {
      length--; // Not in the middle of a UTF-8 character.
    }
    return stream.parent().resolve(FilePath.ofBytes(Arrays.copyOf(name, length)).plus(suffix));
  }
}
