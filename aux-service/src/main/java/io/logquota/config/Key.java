package io.logquota.config;

/** The settings, each beside its default. */
enum Key {
  CONTAINER_MAX_SIZE(
      "container.max-size", "1g", Values.SIZE_FORMS + ", of 64k or more; or unlimited"),
  CONTAINER_KEEP_HEAD(
      "container.keep-head", "1m", Values.SIZE_FORMS + ", no larger than the quota; or 0 for none"),
  /** The default is an eighth of the quota. */
  SEGMENT_MAX_SIZE("segment.max-size", "", Values.SIZE_FORMS + ", from 4k to half of the quota"),
  FILES_EXEMPT(
      "files.exempt",
      "*.hprof,*.jfr,hs_err_pid*.log,core,core.*,launch_container.sh,directory.info",
      "file names separated by commas, in which * and ? are wildcards, such as *.hprof,core.*");

  static final String PREFIX = "yarn.nodemanager.log-quota.";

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
