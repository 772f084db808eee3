package io.logquota.log;

import io.logquota.scan.FolderLimits;

/** A way in which the usual guarantees do not hold for a container. */
public enum Caveat {
  NO_HOLES(
      "The file system cannot punch holes, so space is freed by truncating. Bytes written at that"
          + " very moment may be lost without being counted."),
  LARGEST_SIZE(
      "One open file has been written more than half of the largest size that the file system"
          + " allows. At that size, its writes fail. Restart the container before then."),
  STATE_LOST(
      "The record of earlier rolling could not be read. Earlier drops are not counted, and some"
          + " lines may appear twice."),
  OUT_OF_ORDER(
      "Several processes write one file side by side, too often for each line to be put in its"
          + " place. All lines are kept, but some stand before lines that another process wrote"
          + " earlier."),
  TOO_MANY_FILES(
      "There are more than "
          + FolderLimits.MOST_FILES
          + " files. All count, and the largest are capped first, but it takes longer."),
  TOO_DEEP(
      "Files more than "
          + FolderLimits.DEEPEST
          + " folders down, or with a path of more than "
          + FolderLimits.LONGEST_PATH
          + " bytes, are neither counted nor capped."),
  TOO_MANY_SPOOLS("Too many files are being written at once. Only the largest of them are capped."),
  NOT_OURS(
      "Files that have a second hard link, belong to another user or lie in an unreadable folder"
          + " are neither counted nor capped.");

  public final String words;

  Caveat(String words) {
    this.words = words;
  }
}
