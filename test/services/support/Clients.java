import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.time.Duration;
import java.util.*;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.*;

/** Kafka's own clients. Each line of input is a request, with tabs between its fields, and gets a line of output. */
public class Clients {
  static String brokers;
  static Admin admin;
  static KafkaProducer<String, String> producer;

  public static void main(String[] args) throws Exception {
    brokers = args[0];
    admin = Admin.create(Map.of("bootstrap.servers", brokers));
    var input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) {
      try {
        System.out.println("ok\t" + answer(line.split("\t")));
      } catch (Exception error) {
        System.out.println("failed\t" + error.toString().replace('\n', ' '));
      }
    }
  }

  static Object answer(String[] fields) throws Exception {
    switch (fields[0]) {
      case "create" -> admin.createTopics(List.of(new NewTopic(fields[1], Integer.parseInt(fields[2]), (short) 3))).all().get();
      case "grow" -> admin.createPartitions(Map.of(fields[1], NewPartitions.increaseTo(Integer.parseInt(fields[2])))).all().get();
      case "producer" -> openProducer(fields[1], fields.length > 2 ? fields[2] : null);
      case "begin" -> producer.beginTransaction();
      case "commit" -> producer.commitTransaction();
      case "abort" -> producer.abortTransaction();
      case "send" -> send(fields);
      case "read" -> { return read(fields[1]); }
      case "coordinator" -> { return admin.describeConsumerGroups(List.of(fields[1])).all().get().get(fields[1]).coordinator().id(); }
      case "leader" -> { return partitionsOf(fields[1]).get(0).leader().id(); }
      case "partitions" -> { return partitionsOf(fields[1]).size(); }
      case "in sync" -> { return partitionsOf(fields[1]).stream().mapToInt(each -> each.isr().size()).min().getAsInt(); }
      default -> throw new IllegalArgumentException(fields[0]);
    }
    return "";
  }

  static List<org.apache.kafka.common.TopicPartitionInfo> partitionsOf(String topic) throws Exception {
    return admin.describeTopics(List.of(topic)).allTopicNames().get().get(topic).partitions();
  }

  static void openProducer(String codec, String transactionalId) {
    if (producer != null) producer.close();
    var settings = new HashMap<String, Object>(Map.of("bootstrap.servers", brokers, "compression.type", codec, "batch.size", 200_000, "linger.ms", 50));
    if (transactionalId != null) settings.put("transactional.id", transactionalId);
    producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    if (transactionalId != null) producer.initTransactions();
  }

  /** The topic, then keys and values in turn. */
  static void send(String[] fields) throws Exception {
    var sent = new ArrayList<java.util.concurrent.Future<RecordMetadata>>();
    for (int at = 2; at < fields.length; at += 2) sent.add(producer.send(new ProducerRecord<>(fields[1], fields[at], fields[at + 1])));
    for (var each : sent) each.get();
  }

  static String read(String topic) {
    var settings = Map.<String, Object>of("bootstrap.servers", brokers, "auto.offset.reset", "earliest", "fetch.max.wait.ms", 10);
    try (var consumer = new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
      var partitions = consumer.partitionsFor(topic).stream().map(each -> new TopicPartition(topic, each.partition())).toList();
      consumer.assign(partitions);
      var ends = consumer.endOffsets(partitions);
      var values = new StringJoiner("\t");
      while (partitions.stream().anyMatch(each -> consumer.position(each) < ends.get(each)))
        for (var record : consumer.poll(Duration.ofMillis(100))) values.add(record.value());
      return values.toString();
    }
  }
}
