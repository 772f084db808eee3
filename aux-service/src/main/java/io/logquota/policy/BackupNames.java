package io.logquota.policy;

import java.util.regex.Pattern;

/** Recognises the names that logging libraries give to their closed backups. */
public final class BackupNames {
  private static final Pattern COMPRESSED = Pattern.compile("(?<=.)\\.(gz|zip|bz2|xz|zst)\\z");
  private static final Pattern NUMBER_OR_DATE =
      Pattern.compile("(?<=[^.])[._-]\\d+(T\\d+)?(?=[._-]|\\z)");

  private static final Pattern SUFFIX = Pattern.compile("\\.\\d[\\dT_-]*(\\.\\d+)?(\\.gz)?");

  private BackupNames() {}

  /** Whether a name is another with a dot and a number or a date after it, as most backups' are. */
  public static boolean extendsName(String name, String original) {
    return name.startsWith(original) && SUFFIX.matcher(name.substring(original.length())).matches();
  }

  /**
   * The name without numbers, dates and a compression suffix: {@code spark.log} for {@code
   * spark.log.3} and for {@code spark-2026-01-31-1.log.gz}.
   */
  public static String original(String name) {
    return NUMBER_OR_DATE.matcher(COMPRESSED.matcher(name).replaceFirst("")).replaceAll("");
  }
}
