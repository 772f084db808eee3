package io.logquota.cli.report;

import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.StreamNames;
import io.logquota.cli.files.StreamSize;
import io.logquota.digest.DigestSummary;
import io.logquota.digest.DigestText;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What one container has kept and lost, by its files on its node and its uploads together. */
final class ContainerLoss {
  private static final Pattern SEGMENT_SUFFIX =
      Pattern.compile("(\\.part)?\\.\\d{6,18}(\\.gz)?\\z");

  final String id;

  /** The host and port under which YARN knows the node. */
  String node = "";

  /** Of all copies, the one that counts most. */
  Notice notice = new Notice("");

  final List<LogFile> uploaded = new ArrayList<>();
  final List<LogFile> onNode = new ArrayList<>();

  private final int mostErrors;
  private List<StreamDigest> digests = new ArrayList<>();

  ContainerLoss(String id, int mostErrors) {
    this.id = id;
    this.mostErrors = mostErrors;
  }

  static boolean isNotice(LogFile file) {
    return Notice.NAME.matcher(file.name).matches();
  }

  /** Whether the file has the name of a notice or a digest, and is not too large for one. */
  static boolean mayTell(LogFile file) {
    return isNotice(file)
        ? file.size <= Notice.LARGEST
        : DigestText.NAME.matcher(file.name).matches() && file.size <= DigestText.LARGEST;
  }

  /** Reads and closes a copy, of any age, of a file that {@link #mayTell}. */
  void read(Copy given) throws IOException {
    try (Copy copy = given) {
      String text = copy.text(DigestText.LARGEST);
      if (isNotice(copy.file)) {
        Notice read = new Notice(text.substring(0, Math.min(text.length(), Notice.LARGEST)));
        notice = read.hasTitle && read.droppedForGood() >= notice.droppedForGood() ? read : notice;
      } else {
        List<StreamDigest> read =
            DigestSummary.parse(text).stream()
                .map(summary -> new StreamDigest(copy.file.name, summary, mostErrors))
                .collect(Collectors.toList());
        digests = weight(read) > weight(digests) ? read : digests;
      }
    }
  }

  /** Both figures only grow. */
  private static double weight(List<StreamDigest> digests) {
    return digests.stream().mapToDouble(each -> (double) each.droppedBytes + each.readBytes).sum();
  }

  Optional<StreamDigest> digestOf(Notice.Section stream) {
    return Stream.concat(
            digests.stream().filter(digest -> digest.stream.equals(stream.name)),
            digests.stream().filter(digest -> digest.mayBeOf(stream.name)))
        .findFirst();
  }

  private Stream<LogFile> files() {
    return Stream.concat(uploaded.stream(), onNode.stream());
  }

  private static String streamOf(LogFile file) {
    return SEGMENT_SUFFIX.matcher(file.name).replaceFirst("");
  }

  /** Empty for "(other files)", and for a file in a sub-folder, which YARN does not list. */
  Optional<StreamSize> keptOf(Notice.Section stream) {
    if (stream.name.contains("/") || stream.name.equals(Notice.OTHER_FILES)) {
      return Optional.empty();
    }
    String name =
        files()
            .map(ContainerLoss::streamOf)
            .filter(each -> Notice.nameOf(each).equals(stream.name))
            .findFirst()
            .orElse(stream.name);
    StreamSize size = new StreamSize(new StreamNames(name));
    files().forEach(size::add);
    return Optional.of(size);
  }

  /** The bytes of all listed files. */
  long kept() {
    Map<String, StreamSize> streams = new HashMap<>();
    files()
        .forEach(
            file ->
                streams
                    .computeIfAbsent(streamOf(file), name -> new StreamSize(new StreamNames(name)))
                    .add(file));
    return streams.values().stream().mapToLong(StreamSize::bytes).sum();
  }
}
