package io.logquota.policy;

import java.util.regex.Pattern;

/** Recognises the names that logging libraries give to their closed backups. */
public final class BackupNames {
  private static final Pattern COMPRESSED = Pattern.compile("(?<=.)\\.(gz|zip|bz2|xz|zst)\\z");
  private static final Pattern NUMBER_OR_DATE =
      Pattern.compile("(?<=[^.])[._-]\\d+(T\\d+)?(?=[._-]|\\z)");

  private static final Pattern SUFFIX = Pattern.compile("\\.\\d[\\dT_-]*(\\.\\d+)?(\\.gz)?");

  private static final Pattern INSERTED = Pattern.compile("([._-]\\d+(T\\d+)?)+");

  private BackupNames() {}

  /** Whether a name is another with a dot and a number or a date after it, as most backups' are. */
  public static boolean extendsName(String name, String original) {
    return name.startsWith(original) && SUFFIX.matcher(name.substring(original.length())).matches();
  }

  /**
   * Whether a name is another with numbers or a date before one of its dots or at its end, and
   * perhaps {@code .gz}. Unlike {@link #extendsName}, that also holds for {@code worker-2.log} and
   * {@code worker.log}, which may be two streams.
   */
  public static boolean addsNumbersTo(String name, String original) {
    String plain = name.endsWith(".gz") ? name.substring(0, name.length() - 3) : name;
    int added = plain.length() - original.length();
    for (int at = original.length(); at > 0 && added > 0; at = original.lastIndexOf('.', at - 1)) {
      if (plain.regionMatches(0, original, 0, at)
          && plain.endsWith(original.substring(at))
          && INSERTED.matcher(plain.substring(at, at + added)).matches()) {
        return true;
      }
    }
    return false;
  }

  /**
   * The name without numbers, dates and a compression suffix: {@code spark.log} for {@code
   * spark.log.3} and for {@code spark-2026-01-31-1.log.gz}.
   */
  public static String original(String name) {
    return NUMBER_OR_DATE.matcher(COMPRESSED.matcher(name).replaceFirst("")).replaceAll("");
  }
}
