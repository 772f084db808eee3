package io.logquota.digest.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.logquota.digest.DigestSummary;
import io.logquota.stream.Rig;
import io.logquota.testing.LogFiles;
import io.logquota.testing.Retries;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;

/** A log of ordinary lines, one failure, and retries. */
final class Story {
  static final List<String> FAILURE =
      List.of(
          "Exception in thread \"main\" java.io.IOException: Cannot open /orders/7",
          "\tat com.example.Importer.open(Importer.java:31)",
          "Caused by: java.net.ConnectException: Connection refused",
          "\tat com.example.Importer.connect(Importer.java:40)",
          "\t... 1 more");

  private static final byte[] FAILURE_BYTES = (String.join("\n", FAILURE) + "\n").getBytes(UTF_8);

  final byte[] bytes;
  private final long failureAt;

  Story(int ordinary, int retries) throws IOException {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    all.write(Retries.ordinary(0, ordinary));
    failureAt = all.size();
    all.write(FAILURE_BYTES);
    all.write(Retries.retries(0, retries));
    bytes = all.toByteArray();
  }

  /** Writes it in steps that end in mid-line, and runs something after each. */
  void pour(OutputStream out, int step, Action after) throws IOException {
    for (int at = 0; at < bytes.length; at += step) {
      out.write(bytes, at, Math.min(step, bytes.length - at));
      after.run();
    }
  }

  void pour(Rig rig, String name, int step) throws IOException {
    pour(rig.redirect(name, 'o').out, step, rig::settle);
  }

  interface Action {
    void run() throws IOException;
  }

  /** Checks the digest of a stream that has lost its bytes from a position on, failure and all. */
  void assertDigest(LogFiles files, String stream, long lostFrom) throws IOException {
    DigestSummary digest = files.digestOf(stream);
    long retriesAt = failureAt + FAILURE_BYTES.length;
    assertThat(digest.droppedBytes).isEqualTo(files.dropped(stream));
    assertThat(digest.readBytes).as("read").isEqualTo(digest.droppedBytes);
    assertThat(digest.errors).as(files.digest()).hasSize(2);
    assertFailure(digest.errors.get(0));
    assertThat(digest.errors.get(1).lines).singleElement().asString().contains("000000001 failed");
    assertThat(digest.errors.get(1).offset).isEqualTo(retriesAt);
    assertThat(digest.errors.get(1).count)
        .as("retries")
        .isEqualTo((lostFrom + digest.droppedBytes - retriesAt) / Retries.LENGTH);
  }

  /** The same, where it has lost what follows its head. */
  void assertDigest(LogFiles files, String stream) throws IOException {
    assertDigest(files, stream, LogFiles.size(files.matching(stream + "(\\.part)?\\.000000")));
  }

  void assertFailure(DigestSummary.Failure error) {
    assertThat(error.lines).isEqualTo(FAILURE);
    assertThat(error.offset).isEqualTo(failureAt);
    assertThat(error.count).isOne();
  }
}
