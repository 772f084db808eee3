package io.logquota.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Strings;
import io.logquota.stream.Rig;
import io.logquota.testing.Lines;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * log4j appends to {@code stderr} by name, and the JVM's own descriptor writes where it last was.
 */
class OldOffsetsTest {
  private static final String TRACE =
      "Exception in thread \"main\" java.lang.IllegalStateException: broken\n"
          + "\tat a.B.c(B.java:1)\n";

  @TempDir Path root;
  private Rig rig;
  private Rig.LineWriter jvm;
  private Rig.LineWriter log4j;

  @BeforeEach
  void open() throws IOException {
    rig = new Rig(root);
    jvm = rig.redirect("stderr", 'e');
    log4j = rig.append("stderr", 'o');
  }

  @AfterEach
  void close() throws IOException {
    rig.close();
  }

  private void print(String text) throws IOException {
    jvm.out.write(text.getBytes(UTF_8));
  }

  private void assertEndsWith(String text) throws IOException {
    rig.finish();
    assertThat(rig.files.text("stderr")).endsWith(text).containsOnlyOnce(text).doesNotContain("\0");
    assertThat(rig.files.accountedFor("stderr"))
        .isEqualTo((jvm.lines + log4j.lines) * Lines.LENGTH + text.length());
  }

  @ParameterizedTest(name = "after {0} lines of its own and {1} of log4j")
  @CsvSource({"0, 30000", "37, 30000", "900, 30000", "0, 3000", "37, 3000"})
  void aTraceJustBeforeTheExitEndsTheStream(int own, int logged) throws IOException {
    jvm.write(own);
    log4j.pour(logged).write(3);

    print(TRACE);

    assertEndsWith(TRACE);
  }

  @Test
  void itShowsWhileTheWriterRunsAndALineInTwoWritesStaysWhole() throws IOException {
    log4j.pour(30_000);
    print(TRACE.substring(0, 27));
    rig.settle();
    log4j.pour(1_000);
    print(TRACE.substring(27));
    rig.settle();

    assertThat(rig.files.text("stderr")).endsWith(TRACE);
    print("no line end");
    assertEndsWith(TRACE + "no line end");
  }

  @Test
  void soItDoesIfNoEngineRanAtTheTime() throws IOException {
    log4j.pour(30_000);
    rig.restart();
    print(TRACE);
    log4j.close();

    assertEndsWith(TRACE);
  }

  @ParameterizedTest(name = "after {0} lines of its own, {1} bytes")
  @CsvSource({"0, 150", "37, 150", "37, 396"})
  void aRestartKeepsAnUnfinishedLineAndOneThatEndsWithABlock(int own, int length)
      throws IOException {
    String text = Strings.padEnd(TRACE, length, 'x');
    jvm.write(own);
    log4j.pour(30_000);
    print(text);
    rig.restart();
    log4j.close();

    assertEndsWith(text);
  }

  @Test
  void aFloodAtOldOffsetsIsCappedLikeAnyOther() throws IOException {
    log4j.pour(60_000);
    for (int round = 0; round < 200; round++) {
      jvm.pour(200);
      assertThat(rig.diskUse()).isLessThan(Rig.QUOTA * 11 / 10);
    }
    rig.finish();

    assertThat(Lines.ranges(rig.files.stream("stderr")).get('e'))
        .singleElement()
        .matches(range -> range.last() == 39_999);
    assertThat(rig.files.accountedFor("stderr")).isEqualTo(100_000 * Lines.LENGTH);
  }
}
