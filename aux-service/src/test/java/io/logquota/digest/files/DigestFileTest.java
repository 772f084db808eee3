package io.logquota.digest.files;

import static io.logquota.policy.ByteSizes.KIB;
import static io.logquota.policy.ByteSizes.MIB;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.logquota.digest.DigestSummary;
import io.logquota.digest.Dropped;
import io.logquota.policy.upload.Upload;
import io.logquota.stream.Rig;
import io.logquota.testing.LogFiles;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Who may read the digest, and what becomes of it when others change the folder. */
class DigestFileTest {
  private Rig rig;
  private Story story;

  @BeforeEach
  void start(@TempDir Path root) throws IOException {
    rig = new Rig(root);
    story = new Story(500, 20_000);
  }

  @AfterEach
  void stop() throws IOException {
    rig.close();
  }

  private void flood(String name, String permissions) throws IOException {
    OutputStream out = rig.redirect(name, 'o').out;
    Files.setPosixFilePermissions(rig.file(name), PosixFilePermissions.fromString(permissions));
    story.pour(out, 50_001, rig::settle);
  }

  private static String permissionsOf(Path file) throws IOException {
    return PosixFilePermissions.toString(Files.getPosixFilePermissions(file));
  }

  @ParameterizedTest
  @CsvSource({
    "rw-r--r--, rw-r--r--, rw-r--r--",
    "rw-r--r--, rw-r-----, rw-r-----",
    "rw-------, rw-r--r--, rw-------",
    "rwxr-xr-x, rwxr-x---, rw-r-----"
  })
  void itIsNoMoreReadableThanAnyFileThatItQuotes(String first, String second, String expected)
      throws IOException {
    flood("stdout", first);
    rig.restart();
    flood("stderr", second);

    rig.finish();
    assertThat(permissionsOf(rig.file(LogFiles.DIGEST))).isEqualTo(expected);
    story.assertDigest(rig.files, "stderr");
    for (Path state : new LogFiles(List.of(rig.spoolFolder())).matching("digest.*")) {
      assertThat(permissionsOf(state)).isEqualTo(expected);
    }
  }

  @Test
  void aFileInASubFolderIsNotQuotedSinceYarnServesItToNobody() throws IOException {
    Files.createDirectory(rig.file("own"));
    flood("own/out", "rw-r--r--");
    rig.finish();

    assertThat(rig.files.dropped("own/out")).isPositive();
    assertThat(rig.files.digest()).doesNotContain("ERROR", "INFO", "Exception");
  }

  @ParameterizedTest
  @CsvSource({
    "'', '', true",
    "^secret$, '', true",
    "'', \\d$, true",
    "'', ^secret$, false",
    "stdout, '', false",
    "'(', '', false"
  })
  void aStreamIsQuotedOnlyIfItsApplicationHasItUploaded(
      String include, String exclude, boolean quoted) throws IOException {
    rig.limits = rig.limits.with(new Upload(include, exclude, false, false));
    flood("secret", "rw-r--r--");
    rig.finish();

    assertThat(rig.files.dropped("secret")).isPositive();
    assertThat(rig.files.digest().contains("ERROR")).isEqualTo(quoted);
  }

  @Test
  void aFileOfAnotherGroupIsNotShownToOurs() throws IOException {
    assumeTrue("root".equals(System.getProperty("user.name")), "only root can give any group");
    Files.write(rig.file("app.log.1"), story.bytes);
    Files.setAttribute(rig.file("app.log.1"), "unix:gid", 4321);

    rig.append("app.log", 'a').pour(1);

    rig.finish();
    assertThat(permissionsOf(rig.file(LogFiles.DIGEST))).isEqualTo("rw-------");
  }

  @Test
  void onASecureNodeAPrivateFileIsLeftOutSoThatTheDigestCanBeUploaded() throws IOException {
    Files.setAttribute(rig.folder(0), "unix:mode", 02750);

    flood("secret", "rw-------");
    flood("stdout", "rw-r-----");

    rig.finish();
    assertThat(permissionsOf(rig.file(LogFiles.DIGEST))).isEqualTo("rw-r-----");
    story.assertDigest(rig.files, "stdout");
    DigestSummary secret = rig.files.digestOf("secret");
    assertThat(secret.readBytes).isZero();
    assertThat(secret.errors).isEmpty();
    assertThat(secret.kinds).isEmpty();
  }

  @Test
  void noneOfItsTextReachesTheLog() throws IOException {
    flood("stdout", "rw-r-----");

    rig.finish();
    assertThat(rig.files.digest()).contains("Importer");
    assertThat(rig.log.infos + "" + rig.log.warnings)
        .contains("is over its log quota")
        .doesNotContain("Importer");
  }

  @Test
  void anApplicationsFileOfTheNameStaysAndIsCappedLikeAnyOther() throws IOException {
    Rig.LineWriter own = rig.redirect(LogFiles.DIGEST, 'o').pour(30_000);

    rig.finish();
    rig.files.assertCapped(LogFiles.DIGEST, 'o', own.lines);
    assertThat(DigestSummary.parse(rig.files.text("log-quota-digest-2.txt")))
        .extracting(summary -> summary.stream)
        .containsExactly(LogFiles.DIGEST);
  }

  @Test
  void itComesBackWholeAfterRollingAggregationHasDeletedIt() throws IOException {
    flood("stdout", "rw-r-----");
    rig.pass(Duration.ofSeconds(2));
    rig.settle();

    Files.delete(rig.file(LogFiles.DIGEST));

    rig.finish();
    story.assertDigest(rig.files, "stdout");
  }

  @Test
  void itStaysAsItIsWhenItsStateIsDamaged() throws IOException {
    flood("stdout", "rw-r-----");
    rig.finish();
    String before = rig.files.digest();
    for (Path state : new LogFiles(List.of(rig.spoolFolder())).matching("digest.*")) {
      Files.writeString(state, "something else, and longer than a header");
    }

    rig.restart();

    rig.finish();
    assertThat(rig.files.digest()).isEqualTo(before);
    assertThat(rig.log.warnings).singleElement().asString().contains("digest", "cannot be used");
  }

  @Test
  void itShrinksWithTheQuota() throws IOException {
    rig.limits = Rig.limits(4 * MIB, 512 * KIB, 8 * KIB);
    OutputStream out = rig.redirect("stdout", 'o').out;
    for (int i = 0; i < 2000; i++) {
      out.write(("ERROR " + (Dropped.word(i) + " ").repeat(700) + "\n").getBytes(UTF_8));
    }
    rig.settle();
    assertThat(Files.size(rig.file(LogFiles.DIGEST))).isGreaterThan(64 * KIB);

    rig.limits = Rig.limits(256 * KIB, 32 * KIB, 8 * KIB);

    rig.finish();
    assertThat(Files.size(rig.file(LogFiles.DIGEST))).isLessThanOrEqualTo(8 * KIB);
    assertThat(rig.files.digestOf("stdout").errors).isNotEmpty();
    assertThat(LogFiles.size(new LogFiles(List.of(rig.spoolFolder())).matching("digest.*")))
        .isLessThanOrEqualTo(24 * KIB);
    assertThat(rig.diskUse()).isLessThanOrEqualTo(256 * KIB);
  }
}
