name: Oak Road
description: Made up, with one of everything.
time_zone: Europe/Berlin
currency: EUR
step_minutes: 60
coordinates: geographic
loss_factor: 0.005
look_ahead_hours: 12.0
tariff:
- buy: {series: spot, add: 0.15, tax: 0.19}
  sell: 0.08
sharing_fee: 0.015
community_price: 0.16
connection:
  import_limit_kw: 30.0
  export_limit_kw: 20.0
  outages:
  - {from: '2025-06-16 18:00', to: '2025-06-16 19:00'}
series:
- series.csv
- {file: series_2.csv, kind: estimated}
- {file: series_3.csv, kind: forecast}
links:
- between: [Bäckerei, Farm]
  loss: 0.01
  limit_kw: 3.0
microgrids:
- name: Bäckerei
  location: [48.1, 11.5]
  group: shops
  share: 2.0
  load: 2.0
  meter_import: bakery import
  meter_export: bakery export
  tariff:
  - buy:
      price: 0.22
      periods:
      - {price: 0.34, windows: '08:00-20:00', days: mon-fri}
    sell: 0.05
  members:
  - {name: The bakery, email: bakery@example.org, address: 1 Oak Road}
  appliances:
  - {name: cold store, power_kw: 1.5, hours: 3.0, windows: '22:00-06:00, 10-16'}
  water_heaters:
  - {name: tank, power_kw: 2.0, max_c: 70.0, litres: 200.0, draw_kw: 0.2}
  generators:
  - {name: engine, source: chp, max_kw: 4.0, min_kw: 2.0, cost_per_kwh: 0.25, start_cost: 0.2}
- name: Farm
  location: [48.101, 11.502]
  export_limit_kw: 8.0
  load: 0.5
  pv: {series: sun, scale: 10.0}
  inverter_kw: 9.0
  meter_net: farm meter
  members:
  - {name: The farm, language: de}
  batteries:
  - name: battery
    capacity_kwh: 10.0
    charge_kw: 5.0
    discharge_kw: 5.0
    soc_initial: 0.5
    soc_min: 0.1
    wear:
    - {up_to_kw: 2.0, cost_per_kwh: 0.01}
    - {up_to_kw: 5.0, cost_per_kwh: 0.03}
  heat_pumps:
  - {name: heating, power_kw: 3.0, outdoor_c: 12.0, loss_kw_per_c: 0.1, capacity_kwh_per_c: 8.0, supply_c: 35.0}
- name: =Flat 2
  location: [48.102, 11.501]
  load: 0.4
  meter_net: flat meter
  members:
  - {name: Former tenant, last_day: '2025-06-10'}
  - {name: Tenant, first_day: '2025-06-11'}
  vehicles:
  - {name: car, capacity_kwh: 50.0, charge_kw: 7.0, soc_initial: 0.5, min_charge_kw: 1.4, parked: '16:00-07:00',
    trip_kwh: 9.0}
