package io.logquota.config;

/** The settings, each beside its default. */
enum Key {
  MODE("mode", "enforce", "enforce or observe"),
  CONTAINER_MAX_SIZE("container.max-size", "1g", Key.SIZE_FORMS + ", of 64k or more; or unlimited"),
  /** The default is the quota. */
  CONTAINER_MAX_SIZE_LIMIT(
      "container.max-size-limit", "", Key.SIZE_FORMS + ", no smaller than the quota; or unlimited"),
  CONTAINER_MIN_SIZE("container.min-size", "64m", Key.SIZE_FORMS + ", of 64k or more"),
  CONTAINER_KEEP_HEAD(
      "container.keep-head", "1m", Key.SIZE_FORMS + ", no larger than the quota; or 0 for none"),
  CONTAINER_KEEP_ERRORS(
      "container.keep-errors", "1m", Key.SIZE_FORMS + ", from 2k to 16m; or 0 for none"),
  /** The default is an eighth of the quota. */
  SEGMENT_MAX_SIZE("segment.max-size", "", Key.SIZE_FORMS + ", from 4k to half of the quota"),
  SEGMENT_ROLL_INTERVAL("segment.roll-interval", "off", Key.TIME_FORMS + "; hourly, daily or off"),
  SEGMENT_MAX_COUNT("segment.max-count", "off", "a number of segments, such as 7; or off"),
  SEGMENT_RETENTION("segment.retention", "off", Key.TIME_FORMS + "; or off"),
  SEGMENT_COMPRESSION("segment.compression", "none", "none or gzip"),
  OVERFLOW("overflow", "drop-oldest", "drop-oldest, drop-newest or kill"),
  FILES_EXEMPT(
      "files.exempt",
      "*.hprof,*.jfr,hs_err_pid*.log,core,core.*,launch_container.sh,directory.info",
      "file names separated by commas, in which * and ? are wildcards, such as *.hprof,core.*"),
  APPLICATION_MAX_SIZE("application.max-size", "off", Key.SIZE_FORMS + ", of 64k or more; or off"),
  USER_MAX_SIZE("user.max-size", "off", Key.SIZE_FORMS + ", of 64k or more; or off"),
  DISK_HEADROOM(
      "disk.headroom",
      "5%",
      "a part of the disk up to a half, such as 5%; a size with a unit, such as 20g; or off");

  static final String PREFIX = "yarn.nodemanager.log-quota.";

  private static final String SIZE_FORMS =
      "a size in binary units, such as 512m, 512 MB, 512MiB, 1.5G or 536870912";

  private static final String TIME_FORMS = "a time with a unit, such as 90s, 30m, 12h or 7d";

  final String shortName;
  final String defaultValue;
  final String accepted;

  Key(String shortName, String defaultValue, String accepted) {
    this.shortName = shortName;
    this.defaultValue = defaultValue;
    this.accepted = accepted;
  }

  String fullName() {
    return PREFIX + shortName;
  }
}
