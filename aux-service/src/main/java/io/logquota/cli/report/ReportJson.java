package io.logquota.cli.report;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import io.logquota.cli.files.Notice;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Collectors;

/** A report as maps, lists, texts and numbers. What is not known has no key. */
public final class ReportJson {
  private ReportJson() {}

  public static Map<String, Object> of(ApplicationLoss loss) {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("application", loss.where.id.toString());
    fields.put("user", loss.owner);
    loss.where.application.ifPresent(known -> fields.put("state", known.state));
    fields.put("containersRead", loss.count());
    fields.put("containers", Lists.transform(loss.losers(), ReportJson::container));
    fields.put("unanswered", Maps.transformValues(loss.where.nodes.failed, failure -> failure.why));
    fields.put("problems", loss.problems);
    return fields;
  }

  private static Map<String, Object> container(ContainerLoss container) {
    Notice notice = container.notice;
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("container", container.id);
    fields.put("node", container.node);
    fields.put("quota", notice.quota.orElse(-1));
    fields.put("quotaOrigin", notice.origin);
    fields.put("bytesKept", container.kept());
    fields.put("bytesDropped", notice.dropped());
    fields.put("streams", Lists.transform(notice.streams, drops -> stream(container, drops)));
    fields.put("notes", notice.remarks);
    return fields;
  }

  private static Map<String, Object> stream(ContainerLoss container, Notice.Section drops) {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("name", drops.name);
    container
        .keptOf(drops)
        .ifPresent(
            kept -> {
              fields.put("bytesKept", kept.bytes());
              fields.put("compressed", kept.isPacked());
            });
    fields.put("bytesDropped", drops.bytes);
    fields.put("firstDrop", drops.firstTime);
    fields.put("lastDrop", drops.lastTime);
    fields.put(
        "reasons",
        drops.byReason.entrySet().stream()
            .map(reason -> ImmutableMap.of("bytes", reason.getValue(), "why", reason.getKey()))
            .collect(Collectors.toList()));
    container.digestOf(drops).ifPresent(digest -> fields.put("digest", digest(digest)));
    return fields;
  }

  private static Map<String, Object> digest(StreamDigest digest) {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("file", digest.file);
    fields.put("bytesRead", digest.readBytes);
    fields.put("sampled", digest.isSampled());
    fields.put(
        "commonestLines",
        Lists.transform(
            digest.kinds,
            kind -> ImmutableMap.of("percent", kind.percent, "example", kind.example)));
    fields.put(
        "errors",
        Lists.transform(
            digest.errors,
            error ->
                ImmutableMap.of(
                    "offset", error.offset, "count", error.count, "lines", error.lines)));
    fields.put("moreErrors", digest.moreErrors);
    return fields;
  }
}
