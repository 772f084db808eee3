package io.logquota.plan;

import io.logquota.policy.Budget;
import java.util.Arrays;
import java.util.Optional;

/**
 * Every reason for which output is ever lost. The notice gives the words, and the state the code.
 */
public enum DropReason {
  QUOTA(1, "the oldest output, to stay within the quota"),
  WHOLE_FILES(2, "closed files and backups, oldest first, to stay within the quota"),
  TRUNCATED(3, "removed when the file was truncated, as it is when a container is relaunched"),
  OUT_OF_ORDER(
      4, "written into a part of the file that had been rolled already, too fast to be moved"),
  NO_HOLES(5, "written while space was being freed on a file system that cannot punch holes"),
  NEWEST(6, "the newest output, to stay within the quota (overflow=drop-newest)"),
  DISK(7, "to keep the node's disk from filling up (disk.headroom)"),
  APPLICATION(8, "to keep the application within its budget on the node (application.max-size)"),
  USER(9, "to keep the user within their budget on the node (user.max-size)"),
  COUNT(10, "the oldest segments, beyond their number (segment.max-count)"),
  AGE(11, "the oldest segments, beyond their age (segment.retention)"),
  DELETED(12, "deleted from the service's hidden folder before it was visible");

  public final int code;
  public final String words;

  DropReason(int code, String words) {
    this.code = code;
    this.words = words;
  }

  static DropReason of(Budget budget) {
    return budget == Budget.DISK ? DISK : budget == Budget.USER ? USER : APPLICATION;
  }

  public static Optional<DropReason> ofCode(int code) {
    return Arrays.stream(values()).filter(reason -> reason.code == code).findFirst();
  }
}
