// Plays a list of broadcasts on ns-3's IEEE 802.15.4 model, with every default left alone.
// benchmarks/medium_ns3.py builds and feeds it. Written for ns-3 3.37.
//
// in:  nodes, frames, payload bytes, seed; "x y" for each node; "node time" for each frame
// out: receptions, frames refused, CPU seconds

#include <ns3/core-module.h>
#include <ns3/lr-wpan-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>

#include <ctime>
#include <iostream>

using namespace ns3;

namespace {

long receptions = 0, refusals = 0;

void OnIndication(McpsDataIndicationParams, Ptr<Packet>) { ++receptions; }

void OnConfirm(McpsDataConfirmParams confirm) {
  refusals += confirm.m_status == IEEE_802_15_4_CHANNEL_ACCESS_FAILURE;
}

void Broadcast(Ptr<LrWpanMac> mac, uint32_t bytes) {
  McpsDataRequestParams to_all;
  to_all.m_dstAddr = Mac16Address::GetBroadcast();
  mac->McpsDataRequest(to_all, Create<Packet>(bytes));
}

}  // namespace

int main() {
  uint32_t size, frames, bytes, seed;
  if (!(std::cin >> size >> frames >> bytes >> seed)) return 1;
  std::vector<Vector> places(size);
  for (auto& place : places) std::cin >> place.x >> place.y;
  std::vector<std::pair<uint32_t, double>> offers(frames);
  for (auto& [node, time] : offers) std::cin >> node >> time;
  if (!std::cin) return 1;

  const std::clock_t started = std::clock();
  RngSeedManager::SetRun(seed);
  NodeContainer nodes(size);
  LrWpanHelper helper;  // its channel has log-distance loss
  NetDeviceContainer devices = helper.Install(nodes);
  helper.AssociateToPan(devices, 0);
  std::vector<Ptr<LrWpanMac>> macs;
  for (uint32_t n = 0; n < size; ++n) {
    auto device = DynamicCast<LrWpanNetDevice>(devices.Get(n));
    auto body = CreateObject<ConstantPositionMobilityModel>();
    body->SetPosition(places[n]);
    device->GetPhy()->SetMobility(body);
    macs.push_back(device->GetMac());
    macs[n]->SetMcpsDataIndicationCallback(MakeCallback(&OnIndication));
    macs[n]->SetMcpsDataConfirmCallback(MakeCallback(&OnConfirm));
  }
  for (auto [node, time] : offers) Simulator::Schedule(Seconds(time), &Broadcast, macs[node], bytes);
  Simulator::Run();
  const double seconds = double(std::clock() - started) / CLOCKS_PER_SEC;
  std::cout << receptions << ' ' << refusals << ' ' << seconds << std::endl;
  Simulator::Destroy();
}
